//! Many imports, and long chains of types, within rustc's default recursion limit.

use crate::ok;

#[derive(ml5::Mobile)]
struct Count(i64);

macro_rules! many_imports {
    ($($name:ident)*) => {
        $(
            #[ml5::world(any)]
            fn $name(count: Count) -> Count {
                Count(count.0 + 1)
            }
        )*

        #[tokio::test]
        async fn two_hundred_imports() {
            let io = ml5::ml5! { @client use {Count, $($name),*}; foldl (fn (f, n) => f n) (Count 0) [$($name),*] };
            assert_eq!(ok(io).await.0, 200);
        }
    };
}

many_imports! {
    g0 g1 g2 g3 g4 g5 g6 g7 g8 g9 g10 g11 g12 g13 g14 g15 g16 g17 g18 g19 g20 g21 g22 g23 g24 g25 g26 g27
    g28 g29 g30 g31 g32 g33 g34 g35 g36 g37 g38 g39 g40 g41 g42 g43 g44 g45 g46 g47 g48 g49 g50 g51 g52 g53
    g54 g55 g56 g57 g58 g59 g60 g61 g62 g63 g64 g65 g66 g67 g68 g69 g70 g71 g72 g73 g74 g75 g76 g77 g78 g79
    g80 g81 g82 g83 g84 g85 g86 g87 g88 g89 g90 g91 g92 g93 g94 g95 g96 g97 g98 g99 g100 g101 g102 g103 g104
    g105 g106 g107 g108 g109 g110 g111 g112 g113 g114 g115 g116 g117 g118 g119 g120 g121 g122 g123 g124 g125
    g126 g127 g128 g129 g130 g131 g132 g133 g134 g135 g136 g137 g138 g139 g140 g141 g142 g143 g144 g145 g146
    g147 g148 g149 g150 g151 g152 g153 g154 g155 g156 g157 g158 g159 g160 g161 g162 g163 g164 g165 g166 g167
    g168 g169 g170 g171 g172 g173 g174 g175 g176 g177 g178 g179 g180 g181 g182 g183 g184 g185 g186 g187 g188
    g189 g190 g191 g192 g193 g194 g195 g196 g197 g198 g199
}

macro_rules! nested_types {
    ($($outer:ident($inner:ty))*) => {$(
        #[derive(Default, ml5::Mobile)]
        struct $outer {
            inner: $inner,
        }
    )*};
}

nested_types! {
    T0(T1) T1(T2) T2(T3) T3(T4) T4(T5) T5(T6) T6(T7) T7(T8) T8(T9) T9(T10) T10(T11) T11(T12) T12(T13)
    T13(T14) T14(T15) T15(T16) T16(T17) T17(T18) T18(T19) T19(T20) T20(T21) T21(T22) T22(T23) T23(T24)
    T24(T25) T25(T26) T26(T27) T27(T28) T28(T29) T29(T30) T30(T31) T31(T32) T32(T33) T33(T34) T34(T35)
    T35(T36) T36(T37) T37(T38) T38(T39) T39(u8)
}

#[tokio::test]
async fn types_that_mention_one_another_forty_deep() {
    let outer = T0::default();
    let _: T1 = ok(ml5::ml5! { @client use T0; from server get #inner (shift (outer : T0)) }).await;
}
