//! The committed sample of each public message still opens, whole, in both encodings.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use prost::{Message, Name};
use prost_reflect::{DescriptorPool, DynamicMessage, Kind, ReflectMessage};
use serde_json::Value;

use crate::wire::{self, Encoding, decode, encode, proto};

struct Sample {
    file: String,
    message: String,
    json: Vec<u8>,
    protobuf: Vec<u8>,
}

/// Each is named `<Message>[.<case>]`, and is there as `.json` and as `.binpb`.
#[allow(clippy::disallowed_methods, reason = "the samples are files")]
fn samples() -> Vec<Sample> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/messages");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: &Path| {
        let file = path.file_name().unwrap().to_str().unwrap().to_owned();
        Sample {
            message: file.split('.').next().unwrap().to_owned(),
            json: fs::read(path).unwrap(),
            protobuf: fs::read(path.with_extension("binpb")).expect(&file),
            file,
        }
    };
    paths.filter(|path| path.extension().unwrap() == "json").map(|path| read(&path)).collect()
}

fn opens<M: Message + Name + Default + PartialEq + std::fmt::Debug>(sample: &Sample) -> M {
    let file = &sample.file;
    let open = |bytes| decode::<M>(bytes, None).unwrap_or_else(|fault| panic!("{file}: {fault}")).0;
    let message = open(&sample.protobuf);
    assert_eq!(open(&sample.json), message, "{file}");
    // Fields may come in any order, so the same length shows that none was skipped.
    let protobuf = encode(&message, Encoding::Protobuf);
    assert_eq!(
        (open(&protobuf), protobuf.len()),
        (open(&sample.json), sample.protobuf.len()),
        "{file}"
    );
    let tree = |json: &[u8]| {
        let mut tree = serde_json::from_slice(json).unwrap();
        as_floats(&mut tree);
        tree
    };
    assert_eq!(tree(&encode(&message, Encoding::Json)), tree(&sample.json), "{file}");
    message
}

/// To JSON, 1 and 1.0 are the same.
fn as_floats(value: &mut Value) {
    match value {
        Value::Number(number) => *value = number.as_f64().into(),
        Value::Array(items) => items.iter_mut().for_each(as_floats),
        Value::Object(fields) => fields.values_mut().for_each(as_floats),
        _ => {}
    }
}

#[test]
fn each_sample_loses_nothing_on_a_round_trip_and_each_input_is_accepted() {
    let samples = samples();
    let plan = samples.iter().find(|sample| sample.file == "Plan.json").unwrap();
    let plan = wire::read_plan(opens(plan)).unwrap();
    for sample in &samples {
        match sample.message.as_str() {
            "Plan" => drop(wire::read_plan(opens(sample)).unwrap()),
            "Position" => assert!(wire::read_fix(opens(sample)).is_ok(), "{}", sample.file),
            "Incident" => drop(wire::read_incident(opens(sample)).unwrap()),
            "Report" => drop(wire::read_report(opens(sample)).unwrap()),
            "Command" => {
                drop(wire::read_command(&opens(sample), Some(&plan)).unwrap().action.unwrap())
            }
            "Alert" => drop(opens::<proto::Alert>(sample)),
            "CommandResult" => drop(opens::<proto::CommandResult>(sample)),
            "FleetStatus" => drop(opens::<proto::FleetStatus>(sample)),
            "FleetView" => drop(opens::<proto::FleetView>(sample)),
            "OrderEta" => drop(opens::<proto::OrderEta>(sample)),
            "PreviewRequest" => drop(opens::<proto::PreviewRequest>(sample)),
            "PreviewResponse" => drop(opens::<proto::PreviewResponse>(sample)),
            "Proposal" => drop(opens::<proto::Proposal>(sample)),
            "Recovery" => drop(opens::<proto::Recovery>(sample)),
            "Rejection" => drop(opens::<proto::Rejection>(sample)),
            "Revision" => drop(opens::<proto::Revision>(sample)),
            "RouteUpdate" => drop(opens::<proto::RouteUpdate>(sample)),
            "SolveRequest" => drop(opens::<proto::SolveRequest>(sample)),
            "SolveResponse" => drop(opens::<proto::SolveResponse>(sample)),
            other => panic!("{other} has a sample, and needs a line here"),
        }
    }
}

fn strike(message: &DynamicMessage, missing: &mut BTreeSet<String>) {
    missing.remove(message.descriptor().full_name());
    for (field, value) in message.fields() {
        missing.remove(field.full_name());
        if matches!(field.kind(), Kind::Message(_)) {
            let items = value.as_list().unwrap_or(std::slice::from_ref(value));
            items.iter().filter_map(|item| item.as_message()).for_each(|it| strike(it, missing));
        }
    }
}

#[test]
fn every_message_and_field_of_the_contract_is_in_a_sample() {
    let descriptors = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
    let pool = DescriptorPool::decode(&descriptors[..]).unwrap();
    let mut missing = BTreeSet::new();
    for message in pool.all_messages() {
        if message.package_name() == "freshroute.v1" && !message.is_map_entry() {
            missing.insert(message.full_name().to_owned());
            missing.extend(message.fields().map(|field| field.full_name().to_owned()));
        }
    }
    for sample in samples() {
        let of = pool.get_message_by_name(&format!("freshroute.v1.{}", sample.message)).unwrap();
        strike(&DynamicMessage::decode(of, &sample.protobuf[..]).unwrap(), &mut missing);
    }
    assert!(missing.is_empty(), "add a sample, as tests/samples/README.md says, for {missing:?}");
}
