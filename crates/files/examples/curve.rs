//! Prints the curve in a file: `cargo run -p scmc-files --example curve -- FILE [TODAY]`.

use std::process::ExitCode;

use scmc_files::{Result, parse_date, read_curve, read_file};

fn print_curve(path: &str, today: Option<&str>) -> Result<()> {
    let today = today.map(parse_date).transpose()?;
    let curve = read_curve(&read_file(path.as_ref())?, today)?;
    eprintln!("{}", curve.reading);
    for (years, rate) in curve.pillars {
        println!("{years:10.6} {rate:12.8}");
    }
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some(path) = arguments.first() else {
        eprintln!("usage: curve FILE [TODAY]");
        return ExitCode::FAILURE;
    };
    match print_curve(path, arguments.get(1).map(String::as_str)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
