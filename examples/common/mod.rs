//! Where the examples put their plots.

use illposed::io::Output;

/// Writes `target/plots/NAME.svg`, and says so on standard error.
pub fn save(name: &str, svg: &str) -> illposed::Result<()> {
    let path = format!("target/plots/{name}.svg");
    std::fs::create_dir_all("target/plots")?;
    Output::new(&path)?.write(|file| file.write_all(svg.as_bytes()))?;
    eprintln!("wrote {path}");
    Ok(())
}
