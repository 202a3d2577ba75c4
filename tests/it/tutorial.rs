//! The Rust blocks of docs/tutorial-operator.md are the program examples/tutorial.rs, which CI runs.

const PAGE: &str = include_str!("../../docs/tutorial-operator.md");

/// The contents of the page's code blocks whose fence names this language.
fn blocks(language: &str) -> Vec<&'static str> {
    let fenced = PAGE.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.filter(|(fence, _)| fence.starts_with(language)).map(|(_, code)| code).collect()
}

#[test]
fn the_blocks_in_order_are_the_example() {
    let pasted = blocks("rust").join("\n");
    let program = include_str!("../../examples/tutorial.rs");
    for (number, (pasted, written)) in (1..).zip(pasted.lines().zip(program.lines())) {
        assert_eq!(pasted, written, "the page differs from line {number} of examples/tutorial.rs");
    }
    assert_eq!(pasted.lines().count(), program.lines().count());
}

#[test]
fn the_page_asks_for_our_version_of_proptest() {
    let version = |manifest: &'static str| {
        manifest.lines().find_map(|line| line.strip_prefix("proptest = { version = ")?.split(',').next()).unwrap()
    };
    assert_eq!(version(blocks("toml")[0]), version(include_str!("../../Cargo.toml")));
}
