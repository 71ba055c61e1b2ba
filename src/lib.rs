//! Write a client and its servers as one type-checked program.
