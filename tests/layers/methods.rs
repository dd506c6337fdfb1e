//! A type keeps its methods together. One that is spread over many files is still one giant.

use crate::assert_no_faults;
use crate::resolve::Crate;

const MAX_FILES: usize = 4;

fn scattered(source: &Crate) -> Vec<String> {
    let types = source.method_files().into_iter().filter(|(_, files)| files.len() > MAX_FILES);
    types.map(|(name, files)| format!("{name}: {}", Vec::from_iter(files).join(", "))).collect()
}

#[test]
fn no_type_has_methods_in_more_than_four_files() {
    assert_no_faults(&scattered(&Crate::freshroute()));
}

#[test]
fn only_inherent_methods_of_the_same_type_count() {
    let more = "use crate::T; impl T { fn f() {} }";
    let with = |fifth| {
        scattered(&Crate::made_up(&[
            ("lib.rs", "mod a; mod b; mod c; mod d; mod e; pub use a::T;"),
            ("a.rs", "pub struct T; impl T { fn f() {} }"),
            ("b.rs", more),
            ("c.rs", more),
            ("d.rs", more),
            ("e.rs", fifth),
        ]))
    };
    let renamed = "use super::a::T as U; impl U { fn f() {} }";
    assert_eq!(with(renamed), ["a::T: a.rs, b.rs, c.rs, d.rs, e.rs"]);
    assert_eq!(with("struct T; impl T { fn f() {} }"), [""; 0]);
    assert_eq!(with("impl Drop for crate::T { fn drop(&mut self) {} }"), [""; 0]);
    assert_eq!(with("#[cfg(test)] impl crate::T { fn f() {} }"), [""; 0]);
}
