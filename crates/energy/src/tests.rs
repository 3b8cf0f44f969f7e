use super::*;

const ENERGY: Energy = Energy {
    mode: Mode::Inpaint,
    e3: TemporalTerm::Separate,
    e4: MotionTerm::Coupled,
    lambda1: 20.0,
    lambda2: 0.1,
    lambda3: 1.0,
    lambda4: 0.2,
    gamma: 2.0,
    epsilon: 0.05,
    low_order: false,
};

#[test]
fn the_slopes_of_each_temporal_term_are_twice_its_derivatives() {
    const STEP: f32 = 1e-3;
    for e3 in [TemporalTerm::Brightness, TemporalTerm::Joint, TemporalTerm::Separate] {
        let energy = Energy { e3, ..ENERGY };
        for (brightness, gradient) in [(0.02, 0.3), (0.4, 0.05)] {
            let twice = |by_brightness: f32, by_gradient: f32| {
                let at =
                    |sign: f32| energy.e3(brightness + sign * by_brightness, gradient + sign * by_gradient);
                (at(1.0) - at(-1.0)) / STEP
            };
            let (first, second) = energy.e3_slopes(brightness, gradient);
            assert!(
                (first - twice(STEP, 0.0)).abs() < 0.01 && (second - twice(0.0, STEP)).abs() < 0.01,
                "{e3:?}"
            );
        }
    }
}

#[test]
fn the_motion_terms_differ_in_what_shares_a_root() {
    let of = |e4| Energy { e4, epsilon: 0.0, ..ENERGY }.e4(9.0, 16.0, 144.0);
    assert_eq!(
        [MotionTerm::PerComponent, MotionTerm::Coupled, MotionTerm::SpatioTemporal].map(of),
        [7.0, 5.0, 13.0]
    );
}

#[test]
fn transport_is_the_area_that_a_pixel_covers() {
    let [zoom, quarter_turn] = [([1.0, 0.0], [0.0, 1.0]), ([-1.0, 1.0], [-1.0, -1.0])];
    assert_eq!([zoom, quarter_turn].map(|(along_x, along_y)| transport(along_x, along_y)), [4.0, 1.0]);
}

#[test]
fn a_parameter_out_of_range_is_named() {
    assert_eq!(ENERGY.check(), Ok(()));
    let wrong = [Energy { lambda4: 0.0, ..ENERGY }, Energy { gamma: f32::NAN, ..ENERGY }];
    assert_eq!(wrong.map(|energy| energy.check().unwrap_err().name), ["lambda4", "gamma"]);
}
