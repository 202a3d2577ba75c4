//! The model problems against the values that `proofs/` derives, and the logarithmic rule against closed forms.

use illposed::problem::Quadrature;
use illposed::study::Model;
use serde_json::Value;

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    items(list).iter().map(|number| number.as_f64().unwrap()).collect()
}

/// Values of a model at some nodes, which are the same along each axis.
struct Table {
    name: String,
    model: Model,
    nodes: Vec<f64>,
    values: Vec<f64>,
}

fn tables(kind: &str) -> Vec<Table> {
    let file: Value = serde_json::from_str(include_str!("../data/model_values.json")).unwrap();
    let table = |entry: &Value, name: &str| {
        let cells = entry["cells"].as_u64().unwrap() as usize;
        Table {
            name: name.to_owned(),
            model: Model::with_cells(name, cells).unwrap(),
            nodes: numbers(&entry["nodes"]).iter().map(|node| node / cells as f64).collect(),
            values: numbers(&entry["values"]),
        }
    };
    items(&file[kind])
        .iter()
        .flat_map(|entry| items(&entry["models"]).iter().map(move |name| table(entry, name.as_str().unwrap())))
        .collect()
}

#[track_caller]
fn assert_close(what: &str, found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len(), "{what}");
    for (i, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "{what}, entry {i}: {found:e} for {expected:e}");
    }
}

#[test]
fn every_solution_is_the_derived_one() {
    let tables = tables("solutions");
    assert!(Model::THESIS.iter().all(|&name| tables.iter().any(|table| table.name == name)));
    for Table { name, model, nodes, values } in tables {
        model.axes().iter().for_each(|axis| assert_close(&name, axis, &nodes, 1e-15));
        assert_close(&name, model.solution(), &values, 1e-14);
    }
}

#[test]
fn the_data_are_those_of_the_continuous_problem() {
    let tables = tables("data");
    assert_eq!(tables.len(), 5);
    for Table { name, model, nodes, values } in tables {
        let index = |node: &f64| model.axes()[0].iter().position(|x| (x - node).abs() < 1e-12).unwrap();
        let found: Vec<f64> = nodes.iter().map(|node| model.measured()[index(node)]).collect();
        // The error of the scheme: the trapezoid rule on 1000 cells, or a first-order boundary on 100.
        let tolerance = if name.starts_with("fredholm") { 1e-6 } else { 5e-4 };
        assert_close(&name, &found, &values, tolerance);
    }
}

#[test]
fn the_logarithmic_rule_has_its_nodes_and_weights_in_closed_form() {
    let (rule, decade) = (Quadrature::log_trapezoid(0.01, 100.0, 5).unwrap(), std::f64::consts::LN_10);
    assert_close("nodes", rule.nodes(), &[0.01, 0.1, 1.0, 10.0, 100.0], 1e-13);
    assert_close("weights", rule.weights(), &[0.5, 1.0, 1.0, 1.0, 0.5].map(|share| share * decade), 1e-14);
}

/// On sᵖ the rule sums a geometric series, which is the integral times x coth x for x = ph/2.
#[test]
fn the_logarithmic_rule_sums_powers_in_closed_form() {
    for (a, b, nodes) in [(1.0, 2.0, 2), (1e-3, 10.0, 7), (0.5, 3e4, 200)] {
        let (rule, width) = (Quadrature::log_trapezoid(a, b, nodes).unwrap(), f64::ln(b / a));
        let sum = |p: f64| rule.nodes().iter().zip(rule.weights()).map(|(s, w)| w * s.powf(p)).sum::<f64>();
        assert_close("the width", &[sum(0.0) / width], &[1.0], 1e-13);
        for p in [-1.0, 0.5, 2.0] {
            let (integral, x) = ((b.powf(p) - a.powf(p)) / p, p * width / (nodes - 1) as f64 / 2.0);
            assert_close(&format!("s^{p} on {nodes} nodes"), &[sum(p) / integral], &[x / x.tanh()], 1e-13);
        }
    }
}
