use ndarray::{ArrayD, Dimension, IxDyn, ShapeBuilder};

use super::*;
use crate::math::lanes::F64s;
use crate::math::simd::portable;

type Samples = ArcArray<Complex64, IxDyn>;

fn file(shape: &[usize], fortran: bool, entry: impl Fn(&[usize]) -> usize) -> Samples {
    let entry = |index: IxDyn| Complex64::from(entry(index.slice()) as f64);
    ArrayD::from_shape_fn(IxDyn(shape).set_f(fortran), entry).into_shared()
}

fn find(file: &Samples, size: [usize; 2], axes: &str) -> Result<Matrices, String> {
    Matrices::find(file, size, Axes::parse(axes).as_ref(), true)
        .map_err(|(Misfit::Size(cause) | Misfit::Ambiguous(cause))| cause)
}

fn drawn(matrices: Matrices, normalisation: Normalisation) -> Vec<f64> {
    let mut channel = vec![Cx::<F64s<_>>::zero(portable()); matrices.rx.0 * matrices.tx.0];
    let set = ChannelSet { matrices: Arc::new(matrices), normalisation };
    set.draw(&mut Random::new(1, 0, 0), &mut channel);
    channel.iter().map(|entry| entry.lane(3).re).collect()
}

#[test]
fn every_order_of_axes_gives_the_same_matrix() {
    for fortran in [false, true] {
        for (file, axes) in [
            (file(&[3, 2], fortran, |i| i[0] + 3 * i[1]), ""),
            (file(&[2, 3], fortran, |i| i[1] + 3 * i[0]), ""),
            (file(&[5, 7, 3, 2], fortran, |i| i[2] + 3 * i[3]), ""),
            (file(&[2, 3, 5], fortran, |i| i[1] + 3 * i[0]), ""),
            (file(&[5, 3, 2, 7], fortran, |i| i[1] + 3 * i[2]), ""),
            (file(&[2, 5, 1, 3, 7], fortran, |i| i[3] + 3 * i[0]), ""),
            (file(&[3, 2, 3], fortran, |i| i[0] + 3 * i[1]), "rx-tx-n"),
            (file(&[5, 3, 2, 3], fortran, |i| i[1] + 3 * i[2]), "n-rx-tx-n"),
            (file(&[5, 3, 3, 7, 2], fortran, |i| i[2] + 3 * i[4]), "n-n-rx-n-tx"),
            (file(&[5, 6], fortran, |i| i[1] / 2 + 3 * (i[1] % 2)), "n-rx-tx"),
            (file(&[6, 5], fortran, |i| i[0]), "tx-rx-n"),
        ] {
            let entries = drawn(find(&file, [3, 2], axes).unwrap(), Normalisation::None);
            assert_eq!(entries, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0], "{:?}", file.shape());
        }
        for (shape, size) in [(&[9, 3][..], [3, 1]), (&[9, 3], [1, 3]), (&[9, 3, 1, 5], [3, 1])] {
            let matrices = find(&file(shape, fortran, |i| i[1]), size, "").unwrap();
            assert_eq!(drawn(matrices, Normalisation::None), [0.0, 1.0, 2.0]);
        }
    }
}

#[test]
fn two_readings_are_named_so_that_each_name_picks_one() {
    let ones = |shape: &[usize]| file(shape, false, |_| 1);
    for (shape, orders) in [
        (&[5, 3, 2, 3, 7][..], "n-rx-tx-n or n-tx-rx-n"),
        (&[5, 3, 3, 7, 2], "n-rx-n-n-tx or n-n-rx-n-tx"),
    ] {
        assert!(find(&ones(shape), [3, 2], "").err().unwrap().ends_with(orders));
        assert!(orders.split(" or ").all(|axes| find(&ones(shape), [3, 2], axes).is_ok()));
    }
    let doubt = find(&ones(&[5, 3, 2, 3]), [3, 2], "").unwrap().census.doubt.unwrap();
    assert!(doubt.contains("read as n-tx-rx, but n-rx-tx-n fits too"), "{doubt}");
}

#[test]
fn each_normalisation_divides_by_its_own_mean_power() {
    let file = file(&[2, 2, 3], false, |i| [0, 1, 7][i[2]]);
    let scale = (3.0f64 / 50.0).sqrt();
    for (normalisation, columns) in [
        (Normalisation::File, [0.0, scale, 7.0 * scale]),
        (Normalisation::Matrix, [0.0, scale, 7.0 * scale]),
        (Normalisation::Column, [0.0, 1.0, 1.0]),
    ] {
        let entries = drawn(find(&file, [2, 3], "n-rx-tx").unwrap(), normalisation);
        assert!((0..6).all(|at| (entries[at] - columns[at / 2]).abs() < 1e-12), "{entries:?}");
    }
    let unequal = || find(&self::file(&[2], false, |i| 1 + 6 * i[0]), [1, 1], "").unwrap();
    assert!(
        [0.2, 1.4].iter().any(|h| (drawn(unequal(), Normalisation::File)[0] - h).abs() < 1e-12)
    );
    assert_eq!(drawn(unequal(), Normalisation::Matrix), [1.0]);
}

#[test]
fn guard_subcarriers_are_empty_and_deep_fades_are_not() {
    let mut random = Random::new(2, 0, 0);
    let mut empty = |shape: &[usize], rx: usize, guard: f64| {
        let mut at = 0;
        let samples = ArrayD::from_shape_simple_fn(shape, || {
            at += 1;
            let gain = if (at - 1) / rx % 64 < 12 { guard } else { 1.0 };
            Complex64::new(random.normal(), random.normal()) * gain
        });
        find(&samples.into_shared(), [rx, 1], "").unwrap().census.empty
    };
    for (shape, rx) in [(&[500, 64][..], 1), (&[500, 64, 4], 4), (&[32_000, 4], 4)] {
        assert_eq!([1.0, 0.03, 0.0].map(|guard| empty(shape, rx, guard)), [0, 6000, 6000]);
    }
    // A bare list of single entries loses the 0.1 % of deepest fades with its guards.
    assert_eq!(empty(&[32_000], 1, 1.0), 0);
    assert!((6000..6050).contains(&empty(&[32_000], 1, 0.01)));
}
