//! What is easily passed over: a faint rim, a wrong total that leaves no misfit, and a table's empty rows.

use crate::common::{Folder, at_most, gap, random_matrix, warns};
use crate::phantom::{Phantom, Scanner, angles};
use crate::simulated::{bell, noisy, spaced};
use illposed::inversion::{Data, Forward, Inversion};
use illposed::regularize::Warning;
use illposed::{DenseMatrix, LinearOperator};

#[test]
fn a_small_image_is_cut_from_a_grid_that_holds_the_faint_rim() {
    let folder = Folder::with(&[]);
    for (radius, inclusion, is_cut_off) in [(9.0, 0.1, false), (11.0, 3.0, false), (16.0, 3.0, true)] {
        let ellipses = vec![[0.03, 1.0, 1.0, 0.0, 0.0, 0.0], [inclusion, 2.5 / radius, 2.5 / radius, 0.1, 0.1, 0.0]];
        let phantom = Phantom { ellipses, radius };
        let lines = phantom.sinogram(&Scanner::new(angles(20, 180.0), 24), 4);
        folder.save("s.npy", &[20, 24], &noisy(lines.into_iter(), 0.01, 1));
        let scan = "solve --sinogram s.npy --angles lin:0:171:20 --centre 11.5 --prior edges --strength 0.02";
        let json = folder.json(&format!("{scan} --size 14 --out q.npy"));
        assert_eq!(warns(&json, "geometry"), is_cut_off, "{json}");
        if !is_cut_off {
            folder.json(&format!("{scan} --out whole.npy"));
            let whole = folder.image("whole.npy");
            let middle: Vec<f64> =
                whole.values().chunks(24).skip(5).take(14).flat_map(|row| row[5..19].to_vec()).collect();
            at_most(gap(folder.image("q.npy").values(), &middle), 0.02);
        }
    }
}

#[test]
fn a_wrong_total_of_a_blur_is_named_by_every_engine() {
    let folder = Folder::with(&[]);
    let scene = |row: usize, column: usize| 1.0 + 4.0 * f64::from((row as f64 - 8.0).hypot(column as f64 - 9.0) < 4.0);
    let taps: Vec<f64> =
        (0..49).map(|k| (-(f64::from(k / 7 - 3).powi(2) + f64::from(k % 7 - 3).powi(2)) / 2.5).exp()).collect();
    let seen = |k: usize| {
        (0..49).map(|t| taps[t] * scene(k / 12 + t / 7, k % 12 + t % 7)).sum::<f64>() / taps.iter().sum::<f64>()
    };
    folder.save("psf.npy", &[7, 7], &taps);
    folder.save("f.npy", &[12, 12], &noisy((0..144).map(seen), 0.02, 1));
    let total: f64 = (0..144).map(|k| scene(k / 12 + 3, k % 12 + 3)).sum();
    for way in ["--prior plain", "--method hybrid", "--prior edges --strength 0.002"] {
        for factor in [0.8, 1.0, 1.1, 1.2] {
            let json = folder.json(&format!("solve --psf psf.npy --data f.npy {way} --total {}", factor * total));
            assert_eq!(warns(&json, "wrong-total"), factor != 1.0, "{way}, {factor}: {json}");
        }
    }
}

#[test]
fn a_total_may_supply_what_the_data_do_not_see() {
    let is_blamed = |a: &DenseMatrix, total: f64| {
        let f = noisy(a.image(&vec![1.0; 40]).unwrap().into_iter(), 0.01, 1);
        let answer = Inversion::new(Forward::operator(a)).data(Data::new(f)).total(total).run().unwrap();
        answer.typed_warnings().contains(&Warning::WrongTotal)
    };
    let all = random_matrix::<f64>(100, 40, 1);
    let half = DenseMatrix::from_fn(100, 40, |i, j| all.as_faer()[(i, j)] * f64::from(j < 20)).unwrap();
    assert_eq!([is_blamed(&half, 40.0), is_blamed(&all, 40.0), is_blamed(&all, 41.0)], [false, false, true]);
}

#[test]
fn empty_rows_and_columns_of_a_separable_table_are_gaps() {
    let folder = Folder::with(&[]);
    let (x, x2) = (spaced(0.0, 4.0, 9), spaced(0.0, 4.0, 7));
    folder.table("x.txt", x.iter().map(|&x| vec![x]));
    folder.table("x2.txt", x2.iter().map(|&x| vec![x]));
    let values = noisy((0..63).map(|k| bell(x[k / 7], 2.0, 1.5) * bell(x2[k % 7], 2.0, 1.5)), 0.01, 1);
    let write = |name: &str, is_gap: &dyn Fn(usize, usize) -> bool, end: &str| {
        let number = |k: usize| if name == "sigma.csv" { 0.01 } else { values[k] };
        let cell = |i, j| if is_gap(i, j) { String::new() } else { format!("{:.4}", number(7 * i + j)) };
        let row = |i| (0..7).map(|j| cell(i, j)).collect::<Vec<_>>().join(",") + end;
        folder.write(name, (0..9).map(row).collect::<String>());
    };
    let solve = "solve --kernel exp(-(x-s)^2) --grid lin:0:4:4 --axis x.txt --kernel2 exp(-(x-s)^2) --grid2 lin:0:4:4 \
        --axis2 x2.txt --data f.csv --method cgls";
    for (row, column, end) in [(4, 3, "\n"), (0, 0, "\n"), (8, 6, "\n"), (4, 0, ",\n")] {
        for name in ["f.csv", "sigma.csv"] {
            write(name, &|i, j| i == row || j == column, end);
        }
        let json = folder.json(&format!("{solve} --skip-missing --sigma sigma.csv"));
        let gaps: Vec<usize> = (0..63).filter(|k| k / 7 == row || k % 7 == column).map(|k| k + 1).collect();
        assert_eq!(json["left_out"], serde_json::json!(gaps));
    }
    write("f.csv", &|i, j| i == 0 || (i, j) == (1, 2), "\n");
    folder.json(&format!("{solve} --range 0.9:"));
    assert!(folder.refusal(&format!("{solve} --range 0.4:")).contains("entry (2, 3)"));
}
