use ml5::ml5;

#[derive(ml5::Mobile)]
struct Point {
    x: i64,
}

fn length(text: &str) -> usize {
    text.len()
}

fn main() {
    let (text, numbers, pair) = ("1", vec![1], (1, 2));
    let _ = ml5! { @client 1 + text };
    let _ = ml5! { @client map size numbers };
    let _ = ml5! { @client use Point; #x (pair : Point) };
    let _ = ml5! { @client let val total = 1 in totl + 1 end };
    let _ = ml5! { @client let extern val length ~ int -> int in length 1 end };
    let _ = ml5! { @client let extern val length ~ string -> string in length "" end };
    let _ = ml5! { @client let extern val length ~ string * int -> int in length ("", 1) end };
    let _ = ml5! { @client let extern val missing ~ int -> int in missing 1 end };
}
