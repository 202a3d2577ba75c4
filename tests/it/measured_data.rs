//! Other people's files, from the folder that `ILLPOSED_DATA` names. None of them is part of the project.

use crate::common::{Folder, at_most};
use crate::formats::entries;
use illposed::io::Input;

fn data(name: &str) -> String {
    format!("{}/{name}", std::env::var("ILLPOSED_DATA").expect("ILLPOSED_DATA names the folder of public data"))
}

#[track_caller]
fn near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

fn figure(json: &serde_json::Value, key: &str) -> f64 {
    json[key].as_f64().unwrap()
}

#[test]
#[ignore = "needs ILLPOSED_DATA"]
fn surveying_problems() {
    for (name, norm, residual_of_mem) in [("well1033", 10278.82, 0.91), ("illc1033", 10302.32, 3.4)] {
        let solve = |method| {
            Folder::with(&[]).json(&format!(
                "solve --matrix {0}.mtx --data {0}_rhs1.mtx --method {method}",
                data(&format!("least-squares/{name}"))
            ))
        };
        for json in ["cgls", "lsqr"].map(solve) {
            near(figure(&json, "residual_norm"), 0.752_157_87, 5e-9);
            near(figure(&json, "solution_norm"), norm, 5e-3);
        }
        let mem = solve("mem");
        assert_eq!(mem["stop"], "inconsistent");
        at_most(figure(&mem, "residual_norm"), residual_of_mem);
        near(figure(&mem, "solution_norm"), norm, 0.031 * norm);
    }
}

#[test]
#[ignore = "needs ILLPOSED_DATA"]
fn crosshole_radar() {
    for method in ["cgls", "lsqr"] {
        let json = Folder::with(&[]).json(&format!(
            "solve --matrix {} --data {} --sigma 0.8 --method {method}",
            data("crosshole/rays.mtx"),
            data("crosshole/times.txt")
        ));
        assert!(json["iterations"] == 6 && json["stop"] == "discrepancy", "{json}");
        near(figure(&json, "residual_norm"), 19.7706, 5e-5);
        near(figure(&json, "solution_norm"), 202.329, 5e-4);
    }
}

/// The summary, and (s, the area at s).
fn distribution(arguments: &str) -> (serde_json::Value, Vec<(f64, f64)>) {
    let folder = Folder::with(&[]);
    let json = folder.json(&format!("solve {arguments} --nonneg --out q.csv"));
    let [s, weight, q] = ["s", "weight", "q"].map(|name| folder.column("q.csv", name));
    assert!(json["stop"] == "converged" && q.iter().all(|&q| q >= 0.0), "{json}");
    (json, (0..s.len()).map(|j| (s[j], weight[j] * q[j])).collect())
}

/// The total area, and the geometric mean of s.
fn moments<'a>(areas: impl Iterator<Item = &'a (f64, f64)>) -> (f64, f64) {
    let (total, logs) = areas.fold((0.0, 0.0), |(total, logs), (s, area)| (total + area, logs + area * s.ln()));
    (total, (logs / total).exp())
}

#[test]
#[ignore = "needs ILLPOSED_DATA"]
fn nmr_decay() {
    let decay = format!("--kernel exp(-x/s) --grid log:2.31e-4:2.079:200 --data {}", data("nmr/sample_01_T2_0bar.dat"));
    let (json, areas) = distribution(&format!("{decay} --noise white"));
    let (total, mean) = moments(areas.iter());
    near(figure(&json, "residual_rms"), 0.088, 0.002);
    near(total, 14.2, 0.2);
    near(mean, 0.014, 0.001);

    let slow = |areas: &[(f64, f64)]| moments(areas.iter().filter(|node| node.0 > 0.01)).0;
    let with_the_first = slow(&areas);

    // The first echo is 12.9 and the second 14.6, which no decay can give. Without the first, the total passes the second.
    let (json, areas) = distribution(&decay);
    assert!(json["outliers"] == serde_json::json!([1]) && (14.6..17.0).contains(&moments(areas.iter()).0), "{json}");
    near(slow(&areas), with_the_first, 0.023 * with_the_first);
}

/// The reference is DeerLab's fit of the same signal.
#[test]
#[ignore = "needs ILLPOSED_DATA"]
fn raw_deer_signal() {
    let (background, phase, root) = ("exp(-k*abs(x-t0))", "327*abs(x-t0)/s^3", "sqrt(624.5*abs(x-t0)/s^3)");
    let dipolar = format!("if(abs(x-t0)>0,(cos({phase})*fresnelc({root})+sin({phase})*fresnels({root}))/{root},1)");
    let json = Folder::with(&[]).json(&format!(
        "solve --kernel {background}*{dipolar} --term {background} --param k=0:1 --param t0=0:0.6 --grid lin:2.5:6:71 --nonneg --data {}",
        data("deer/mbp.csv")
    ));
    let peaks = json["peaks"].as_array().unwrap();
    let greatest = peaks.iter().max_by(|a, b| figure(a, "area").total_cmp(&figure(b, "area"))).unwrap();
    near(figure(greatest, "position"), 4.05, 0.01);
    near(figure(&json["parameters"][1], "value"), 0.350, 0.002);
}

#[test]
#[ignore = "needs ILLPOSED_DATA"]
fn impedance_with_its_series_resistance() {
    let circuit = format!("--kernel 1/(1+2*pi*i*x*s) --data {} --x 1 --y 5,6", data("impedance/Circuit1_EIS_2.z"));
    for model in ["log:1e-8:1:161", "log:1e-6:1:121", "log:1e-5:0.1:81", "log:1e-5:1:101 --term 2*pi*i*x"] {
        let (json, _) = distribution(&format!("{circuit} --term 1 --grid {model}"));
        let [peak] = &json["peaks"].as_array().unwrap()[..] else { panic!("{json}") };
        near(figure(&json["terms"][0], "value"), 29.1, 0.05);
        near(figure(peak, "area"), 46.7, 0.1);
        near(figure(peak, "position"), 4.86e-4, 0.08e-4);
    }
}

#[test]
#[ignore = "needs ILLPOSED_DATA"]
fn impedance_spectrum() {
    let (_, areas) = distribution(&format!(
        "--kernel 1/(1+2*pi*i*x*s) --grid log:1e-8:1:161 --data {} --x 1 --y 5,6",
        data("impedance/Circuit1_EIS_2.z")
    ));
    let (area, peak) = moments(areas.iter().filter(|node| node.0 > 1e-5));
    near(area, 46.7, 0.16);
    near(peak, 4.86e-4, 0.1e-4);
    near(moments(areas.iter().filter(|node| node.0 <= 1e-5)).0, 29.1, 0.05);
}

#[test]
#[ignore = "needs ILLPOSED_DATA"]
fn format_samples() {
    let read = |name: &str| entries(&Input::open(data(&format!("formats/{name}"))).unwrap());
    let real = |name| {
        read(name).unwrap().iter().map(|column| column.iter().map(|z| z.re).collect()).collect::<Vec<Vec<f64>>>()
    };
    for (one, other) in [
        ("array_hermitian", "array_hermitian_general"),
        ("coordinate_symmetric_row", "coordinate_symmetric_row_general"),
        ("nist_ex1", "nist_ex1_more_freeformat"),
    ] {
        assert_eq!(read(&format!("{one}.mtx")).unwrap(), read(&format!("{other}.mtx")).unwrap());
    }
    assert_eq!(real("2col_array.mtx"), [[10.0, 11.0, 12.0], [20.0, 21.0, 22.0]]);
    assert_eq!(real("eye3_pattern.mtx"), [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    assert_eq!(real("array.npy").iter().map(Vec::len).collect::<Vec<_>>(), [2; 3]);
    assert!(read("example_f64_big_endian_fortran.npy").unwrap_err().to_string().contains("3 dimensions"));
}
