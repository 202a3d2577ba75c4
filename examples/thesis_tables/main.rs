//! Recomputes tables of the thesis beside the published figures, as Markdown, and draws their plots.
//!
//!     cargo run --release --example thesis_tables 1 3 5
//!     cargo run --release --example thesis_tables all

#[path = "../common/mod.rs"]
mod common;
mod exact;
mod figures;
mod noisy;
mod rows;

use illposed::study::Model;
use illposed::{Error, Result};

fn main() -> Result<()> {
    let (rows, mut wanted) = (rows::published(), std::env::args().skip(1).collect::<Vec<_>>());
    if wanted.is_empty() {
        eprintln!("table 1; give numbers from 1 to 23, or `all`, for others");
        wanted.push("1".into());
    } else if wanted == ["all"] {
        wanted = (1..=23).map(|number| number.to_string()).collect();
    }
    for number in wanted {
        let table: Vec<_> = rows.iter().filter(|row| row.table == number).collect();
        let name = table
            .first()
            .ok_or_else(|| Error::invalid(format!("table {number}"), "the tables are 1 to 23, or `all`"))?
            .model;
        println!("### Table {number}: `{name}`\n");
        let recompute = if table.iter().any(|row| row.noise > 0.0) { noisy::table } else { exact::table };
        for (kind, svg) in recompute(&Model::named(name)?, &table)? {
            common::save(&format!("table-{number}-{kind}"), &svg)?;
        }
        println!();
        if number == figures::TABLE {
            figures::draw(name)?.iter().try_for_each(|(file, svg)| common::save(file, svg))?;
            println!();
        }
    }
    Ok(())
}
