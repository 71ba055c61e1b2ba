//! Programs that once went wrong.

cases! {
    the_result_of_a_match_whose_arms_all_raise_can_be_used => 7, {
        let fun pair n = ((case n of 0 => raise Div | _ => raise Empty), n)
            fun half () = 0.5 + ((raise Div) handle Div => raise Fail "no")
            fun call () = (if true then raise Div else raise Empty) ()
        in ((pair 1; 0) handle Empty => 1) + (floor (half ()) handle Fail _ => 2) + (call () handle Div => 4) end
    }
}
