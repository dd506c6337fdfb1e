//! Generates the message types from `proto/`, with no need for `protoc`.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

const FILES: [&str; 2] = ["freshroute/v1/plan.proto", "freshroute/v1/events.proto"];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_imports(true).open_files(FILES)?;

    // The JSON codec is driven by these descriptors, so a new field needs no code of its own.
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;

    // Sorted maps make equal messages encode to equal bytes.
    prost_build::Config::new()
        .btree_map(["."])
        .enable_type_names()
        .compile_fds(compiler.file_descriptor_set())?;
    generate_stored()
}

/// The stored formats are no part of the contract, and so stay out of its descriptors.
fn generate_stored() -> Result<(), Box<dyn Error>> {
    let entries = fs::read_dir("proto/freshroute/stored/v2")?;
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    files.sort();
    prost_build::Config::new().btree_map(["."]).compile_fds(protox::compile(files, ["proto"])?)?;
    Ok(())
}
