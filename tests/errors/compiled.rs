//! Fixes that the reference evaluator cannot run, so rustc compiles them.

use ml5::ml5;

use crate::reader::{Block, Message};
use crate::shop;

/// Checks that following the mistake's one error gives this code, and runs that.
macro_rules! mended {
    ($mistake:literal, $($code:tt)*) => {{
        let block = format!("@client {}", $mistake);
        let errors = ml5_compiler::compile(block.parse().unwrap(), &shop::environment()).errors;
        let [error] = &errors[..] else { panic!("{errors:?}") };
        let message = Message::new(&block, error.span().byte_range(), error.to_string());
        let mended = Block::mended(&block, &[message], 0).unwrap().code;
        let expected = stringify!(@client $($code)*);
        assert_eq!(mended.replace(' ', ""), expected.replace([' ', '\n'], ""));
        ml5::local(ml5! { @client $($code)* }).await.unwrap()
    }};
}

#[tokio::test]
async fn a_precision_and_a_minus_are_kept() {
    let text = mended!(
        r#"let val r = ~4.5 in format!("{r:.2} stars") end"#,
        let val r = ~4.5 in String.concatWith "-" (String.split "~" (Real.fmt (StringCvt.FIX (SOME 2)) r)) ^ " stars" end
    );
    assert_eq!(text, "-4.50 stars");
}
