//! The prelude's functions that the runtime implements.

#[derive(Debug)]
pub struct Primitive {
    pub name: &'static str,
    pub ty: &'static str,
    /// The function in the runtime's `prelude` module. It takes every argument at once, with tuples
    /// spread out and numbers unboxed. An overloaded one has its operand's type as a suffix.
    pub function: &'static str,
    pub effect: Effect,
    /// What `'a` may be.
    pub overload: Option<Overload>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// It returns its result.
    None,
    /// It takes the machine and may raise an exception.
    Raises,
    /// It takes the machine and may also suspend.
    Suspends,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overload {
    /// `int` or `real`
    Number,
    /// `int`, `real`, `char` or `string`
    Ordered,
    /// Any type that holds no function.
    Equality,
}

const fn pure(name: &'static str, ty: &'static str, function: &'static str) -> Primitive {
    Primitive {
        name,
        ty,
        function,
        effect: Effect::None,
        overload: None,
    }
}

const fn raising(name: &'static str, ty: &'static str, function: &'static str) -> Primitive {
    Primitive {
        effect: Effect::Raises,
        ..pure(name, ty, function)
    }
}

const fn suspending(name: &'static str, ty: &'static str, function: &'static str) -> Primitive {
    Primitive {
        effect: Effect::Suspends,
        ..pure(name, ty, function)
    }
}

const fn arithmetic(name: &'static str, ty: &'static str, function: &'static str) -> Primitive {
    Primitive {
        overload: Some(Overload::Number),
        ..raising(name, ty, function)
    }
}

const fn comparison(name: &'static str, function: &'static str, overload: Overload) -> Primitive {
    Primitive {
        overload: Some(overload),
        ..pure(name, "'a * 'a -> bool", function)
    }
}

pub const PRIMITIVES: &[Primitive] = &[
    arithmetic("+", "'a * 'a -> 'a", "add"),
    arithmetic("-", "'a * 'a -> 'a", "subtract"),
    arithmetic("*", "'a * 'a -> 'a", "multiply"),
    arithmetic("~", "'a -> 'a", "negate"),
    arithmetic("abs", "'a -> 'a", "abs"),
    comparison("=", "equal", Overload::Equality),
    comparison("<>", "unequal", Overload::Equality),
    comparison("<", "less", Overload::Ordered),
    comparison("<=", "at_most", Overload::Ordered),
    comparison(">", "greater", Overload::Ordered),
    comparison(">=", "at_least", Overload::Ordered),
    raising("div", "int * int -> int", "divide"),
    raising("mod", "int * int -> int", "modulo"),
    pure("/", "real * real -> real", "divide_real"),
    pure("^", "string * string -> string", "join"),
    pure("not", "bool -> bool", "not"),
    pure("ref", "'a -> 'a ref", "new_ref"),
    raising("!", "'a ref -> 'a", "read"),
    raising(":=", "'a ref * 'a -> unit", "write"),
    suspending("Ref.update", "'a ref -> ('a -> 'a) -> 'a", "update"),
    pure("exnName", "exn -> string", "exception_name"),
    pure("exnMessage", "exn -> string", "exception_message"),
    pure("itos", "int -> string", "int_to_string"),
    pure("Int.fromString", "string -> int option", "int_from_string"),
    pure("Int.min", "int * int -> int", "int_min"),
    pure("Int.max", "int * int -> int", "int_max"),
    pure("real", "int -> real", "to_real"),
    raising("floor", "real -> int", "floor"),
    raising("ceil", "real -> int", "ceil"),
    raising("round", "real -> int", "round"),
    raising("trunc", "real -> int", "trunc"),
    pure("Real.toString", "real -> string", "real_to_string"),
    pure(
        "Real.fromString",
        "string -> real option",
        "real_from_string",
    ),
    pure("Real.min", "real * real -> real", "real_min"),
    pure("Real.max", "real * real -> real", "real_max"),
    pure("Math.sqrt", "real -> real", "sqrt"),
    pure("Math.pow", "real * real -> real", "pow"),
    pure("Math.exp", "real -> real", "exp"),
    pure("Math.ln", "real -> real", "ln"),
    pure("Math.sin", "real -> real", "sin"),
    pure("Math.cos", "real -> real", "cos"),
    pure("ord", "char -> int", "ord"),
    raising("chr", "int -> char", "chr"),
    pure("Char.isDigit", "char -> bool", "is_digit"),
    pure("Char.isAlpha", "char -> bool", "is_alpha"),
    pure("Char.isSpace", "char -> bool", "is_space"),
    pure("Char.toString", "char -> string", "char_to_string"),
    pure("size", "string -> int", "size"),
    pure("concat", "string list -> string", "concat"),
    pure("explode", "string -> char list", "explode"),
    pure("implode", "char list -> string", "implode"),
    raising("String.sub", "string * int -> char", "string_sub"),
    raising(
        "String.substring",
        "string * int * int -> string",
        "substring",
    ),
    pure(
        "String.concatWith",
        "string -> string list -> string",
        "concat_with",
    ),
    pure("String.split", "string -> string -> string list", "split"),
    pure("String.isPrefix", "string -> string -> bool", "is_prefix"),
    pure("String.isSuffix", "string -> string -> bool", "is_suffix"),
    pure(
        "String.isSubstring",
        "string -> string -> bool",
        "is_substring",
    ),
    pure("String.trim", "string -> string", "trim"),
    pure("String.toUpper", "string -> string", "to_upper"),
    pure("String.toLower", "string -> string", "to_lower"),
    pure("Bytes.size", "bytes -> int", "bytes_size"),
    raising("Bytes.sub", "bytes * int -> int", "bytes_sub"),
    raising("Bytes.slice", "bytes * int * int -> bytes", "bytes_slice"),
    pure("Bytes.concat", "bytes list -> bytes", "bytes_concat"),
    pure("Bytes.fromString", "string -> bytes", "bytes_from_string"),
    pure(
        "Bytes.toString",
        "bytes -> string option",
        "bytes_to_string",
    ),
    pure("length", "'a list -> int", "length"),
    pure("rev", "'a list -> 'a list", "reverse"),
    pure("append", "'a list * 'a list -> 'a list", "append"),
    raising("Int.quot", "int * int -> int", "quot"),
    raising("Int.rem", "int * int -> int", "rem"),
    pure("Real.rem", "real * real -> real", "real_rem"),
    pure("Real.copySign", "real * real -> real", "copy_sign"),
    pure("Real.realFloor", "real -> real", "real_floor"),
    pure("Real.realCeil", "real -> real", "real_ceil"),
    pure("Real.realTrunc", "real -> real", "real_trunc"),
    pure("Real.realRound", "real -> real", "real_round"),
    pure(
        "private.formatReal",
        "real * int * bool -> string",
        "format_real",
    ),
    pure("Math.tan", "real -> real", "tan"),
    pure("Math.asin", "real -> real", "asin"),
    pure("Math.acos", "real -> real", "acos"),
    pure("Math.atan", "real -> real", "atan"),
    pure("Math.atan2", "real * real -> real", "atan2"),
    pure("Math.sinh", "real -> real", "sinh"),
    pure("Math.cosh", "real -> real", "cosh"),
    pure("Math.tanh", "real -> real", "tanh"),
    pure("Math.log10", "real -> real", "log10"),
    pure("Char.isUpper", "char -> bool", "is_upper"),
    pure("Char.isLower", "char -> bool", "is_lower"),
    pure("Char.isCntrl", "char -> bool", "is_control"),
    pure("Char.isPunct", "char -> bool", "is_punctuation"),
    pure("Char.isHexDigit", "char -> bool", "is_hex_digit"),
    pure("Char.toUpper", "char -> char", "char_to_upper"),
    pure("Char.toLower", "char -> char", "char_to_lower"),
    raising("TextIO.print", "string -> unit", "print"),
    pure(
        "private.filledArray",
        "int * 'a -> 'a array option",
        "array_filled",
    ),
    pure("Array.fromList", "'a list -> 'a array", "array_from_list"),
    raising("Array.length", "'a array -> int", "array_length"),
    raising("Array.sub", "'a array * int -> 'a", "array_sub"),
    raising(
        "Array.update",
        "'a array * int * 'a -> unit",
        "array_update",
    ),
    Primitive {
        overload: Some(Overload::Equality),
        ..raising("private.order", "'a * 'a -> int", "order")
    },
    pure("private.newChannel", "int -> 'a channel", "channel_new"),
    suspending("private.send", "'a channel * 'a -> bool", "channel_send"),
    suspending(
        "Channel.receive",
        "'a channel -> 'a option",
        "channel_receive",
    ),
    raising("Channel.close", "'a channel -> unit", "channel_close"),
    raising(
        "Stream.generate",
        "(unit -> 'a option) -> 'a stream",
        "generate_stream",
    ),
    suspending("Stream.next", "'a stream -> 'a option", "next_of_stream"),
    raising("Task.spawn", "(unit -> unit) -> unit", "spawn"),
    suspending(
        "Task.both",
        "(unit -> 'a) * (unit -> 'b) -> 'a * 'b",
        "both",
    ),
    suspending(
        "Task.map",
        "('a -> 'b) -> 'a list -> 'b list",
        "map_concurrently",
    ),
    suspending("Task.sleep", "int -> unit", "sleep"),
    suspending("Task.timeout", "int -> (unit -> 'a) -> 'a", "timeout"),
    suspending("Node.replicas", "w addr -> w addr list", "replicas"),
    suspending("Node.awaitGone", "w addr -> unit", "await_gone"),
];
