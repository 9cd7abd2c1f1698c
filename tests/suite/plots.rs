//! `dfhweno plot`, judged by the pixels and the text of the files that it writes.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::BufReader;

use crate::folder::Desk;

type Rgb = [u8; 3];

const VIRIDIS_LOW: Rgb = [68, 1, 84];
const VIRIDIS_HIGH: Rgb = [253, 231, 37];
const MISSING: Rgb = [160; 3];

struct Picture {
    width: usize,
    pixels: Vec<Rgb>,
    title: String,
    /// The panels' headings, one a line.
    headings: String,
}

impl Picture {
    fn open(desk: &Desk, name: &str) -> Self {
        let file = BufReader::new(File::open(desk.path(name)).unwrap());
        let mut decoder = png::Decoder::new(file);
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut bytes).unwrap();
        let text = |at: usize| reader.info().utf8_text[at].get_text().unwrap();
        Self {
            width: reader.info().width as usize,
            pixels: bytes.as_chunks().0.to_vec(),
            title: text(0),
            headings: text(1),
        }
    }

    /// Left, top, width and height of the stretches of `color` that are wider than a colour bar.
    fn extent(&self, color: Rgb) -> Option<[usize; 4]> {
        let stretches = self.pixels.windows(30).enumerate();
        let starts = stretches.filter(|(_, stretch)| stretch.iter().all(|pixel| *pixel == color));
        let (columns, rows): (Vec<_>, Vec<_>) = starts
            .map(|(at, _)| (at % self.width, at / self.width))
            .unzip();
        let left = *columns.iter().min()?;
        let top = *rows.first()?;
        Some([
            left,
            top,
            columns.iter().max()? + 30 - left,
            rows.last()? + 1 - top,
        ])
    }
}

#[track_caller]
fn plot(desk: &Desk, arguments: &str) -> Picture {
    let reply = desk.call(&format!("plot {arguments}")).exits(0);
    Picture::open(desk, reply.stdout.trim())
}

fn desk_with_run(flags: &str) -> Desk {
    let desk = Desk::new();
    desk.run("a", flags);
    desk
}

#[track_caller]
fn assert_near(found: [usize; 4], expected: [usize; 4]) {
    let near = found
        .iter()
        .zip(expected)
        .all(|(found, expected)| found.abs_diff(expected) <= 2);
    assert!(near, "{found:?} for {expected:?}");
}

#[test]
fn a_run_leaves_a_picture_of_its_last_state_with_its_title_intact() {
    let desk = Desk::new();
    let reply = desk.run("a", "");
    assert!((reply.stdout + &reply.stderr).contains("final.png"));
    let picture = Picture::open(&desk, "a/final.png");
    assert_eq!(picture.title, "Small, \"odd\" <vortex>");
    assert!(
        picture.headings.starts_with("Density; t = 1,"),
        "{}",
        picture.headings
    );
}

#[test]
fn a_map_has_x_to_the_right_y_upward_and_the_true_aspect_ratio_even_when_zoomed() {
    let desk = desk_with_run("--steps 1");
    let corner = "a --field (x<pi)*(y>4*pi/3)";
    let whole = plot(&desk, corner);
    let [left, top, side, height] = whole.extent(VIRIDIS_LOW).unwrap();
    assert_eq!(side, height);
    assert_near(
        whole.extent(VIRIDIS_HIGH).unwrap(),
        [left, top, side / 2, side / 3],
    );

    let zoomed = plot(&desk, &format!("{corner} --zoom pi/2,5*pi/2,pi,2*pi"));
    let [left, top, width, height] = zoomed.extent(VIRIDIS_LOW).unwrap();
    assert_near([left, top, width, height], [left, top, side, 2 * side / 3]);
    assert_near(
        zoomed.extent(VIRIDIS_HIGH).unwrap(),
        [left, top, width / 3, 2 * height / 3],
    );
}

#[test]
fn contours_and_field_lines_lie_where_they_should() {
    let desk = desk_with_run("--steps 1 --set initial.Bx=2 --set initial.By=1");
    let [left, top, side, _] = plot(&desk, "a --field 0 --range 0,1")
        .extent(VIRIDIS_LOW)
        .unwrap();
    // Both are the line through the centre with a slope of one half.
    for lines in [
        "--field 2*y-x --contours 1",
        "--field 0 --contours 0 --field-lines 1",
    ] {
        let picture = plot(&desk, &format!("a --snapshot 0 {lines}"));
        for across in [side / 4, side / 2, 3 * side / 4] {
            let inked = |down: &usize| {
                picture.pixels[(top + down) * picture.width + left + across] != [255; 3]
            };
            let rows: Vec<usize> = (2..side - 2).filter(inked).collect();
            let expected = 3 * side / 4 - across / 2;
            let on_line = rows.iter().all(|row| row.abs_diff(expected) <= 2);
            assert!(
                on_line && !rows.is_empty(),
                "{lines}: {rows:?} for {expected}"
            );
        }
    }
}

/// A run in a box of flat cells, whose field is given by `flags`.
fn desk_with_box(flags: &str) -> Desk {
    let case = "time.end = 1e-4
        grid = { x = [-1, 1], y = [-1, 1], z = [-1, 1], cells = [20, 7, 12] }
        boundary = { x = 'fixed', y = 'fixed', z = 'fixed' }
        initial = { rho = 1, p = 1 }";
    let desk = Desk::new();
    fs::write(desk.path("small.toml"), case).unwrap();
    desk.run("a", flags);
    desk
}

/// The pixels of a view's field lines, counted from its top left corner, and its size.
fn field_line_pixels(desk: &Desk, view: &str) -> (BTreeSet<[usize; 2]>, [usize; 2]) {
    let blank = format!("a --snapshot 0 --field 0 --range 0,1 --style map {view}");
    let [left, top, width, height] = plot(desk, &blank).extent(VIRIDIS_LOW).unwrap();
    let picture = plot(desk, &format!("{blank} --field-lines 12"));
    let inside = (1..width - 1).flat_map(|x| (1..height - 1).map(move |y| [x, y]));
    let is_inked =
        |&[x, y]: &[usize; 2]| picture.pixels[(top + y) * picture.width + left + x] != VIRIDIS_LOW;
    (inside.filter(is_inked).collect(), [width, height])
}

#[test]
fn field_lines_in_a_plane_of_a_box_run_straight_out_of_a_radial_null() {
    for (normal, [across, up]) in [('x', ['y', 'z']), ('y', ['x', 'z']), ('z', ['x', 'y'])] {
        let desk = desk_with_box(&format!(
            "--set initial.B{across}={across}-0.2 --set initial.B{up}={up} --set initial.B{normal}=-2*{normal}"
        ));
        // Each view, and where it has the null.
        for (view, null) in [
            (format!("--slice {normal}=0.3"), [0.6, 0.5]),
            (format!("--project {normal}"), [0.6, 0.5]),
            (format!("--project max:{normal}"), [0.6, 0.5]),
            (
                format!("--slice {normal}=0 --zoom 0.19,0.23,-0.01,0.01"),
                [0.25, 0.5],
            ),
        ] {
            let (inked, size) = field_line_pixels(&desk, &view);
            let mut followed = 0;
            for pixel in &inked {
                let ray =
                    [0, 1].map(|axis| pixel[axis] as f64 + 0.5 - null[axis] * size[axis] as f64);
                let radius = ray[0].hypot(ray[1]);
                let [x, y] = [0, 1]
                    .map(|axis| (pixel[axis] as f64 + 0.5 + 25.0 * ray[axis] / radius) as usize);
                if radius > 50.0 && (4..size[0] - 4).contains(&x) && (4..size[1] - 4).contains(&y) {
                    let mut near =
                        (x - 2..=x + 2).flat_map(|x| (y - 2..=y + 2).map(move |y| [x, y]));
                    assert!(near.any(|near| inked.contains(&near)), "{view}: {pixel:?}");
                    followed += 1;
                }
            }
            assert!(followed >= 3000, "{view}: {followed}");
        }
    }
}

#[test]
fn a_plane_with_no_field_in_it_but_round_off_has_no_field_lines() {
    for (flags, view, has_lines) in [
        ("", "--slice z=0", false),
        (
            "--set initial.Bz=1 --set initial.Bx=1e-8*y",
            "--slice z=0",
            false,
        ),
        ("--set initial.Bx=sin(pi*z+1)", "--project max:z", false),
        ("--set initial.Bx=1e-12*y", "--slice z=0", true),
    ] {
        let (inked, _) = field_line_pixels(&desk_with_box(flags), view);
        assert_eq!(!inked.is_empty(), has_lines, "{flags}");
    }
}

#[test]
fn derived_names_have_their_values_whether_they_were_saved_or_not() {
    // What each kind of difference makes of a sine's derivative, as a factor in a = kh.
    let five_cells = "(8*sin(A)-sin(2*A))/(6*A)";
    let hermite = "(sin(A)/A+(1-cos(A))/3)";
    let mach = "hypot(sin(x),sin(y))/sqrt(gamma*2/(3+0.1*cos(x)))";
    let saved = r#"--set output.fields=["current","mach"] --set output.formats=["vti"]"#;
    let slopes = r#"--set output.fields=["rho","vx","vy","vz","Bx","By","p","dBy_dx","dBx_dy"]"#;
    for (flags, factor) in [("", five_cells), (saved, hermite), (slopes, hermite)] {
        let [in_x, in_y] = ["(2*pi/7)", "(2*pi/9)"].map(|angle| factor.replace('A', angle));
        let current = format!("2*cos(2*x)*{in_x}+cos(y)*{in_y}");
        let check =
            format!("a --snapshot 0 --field abs(current-({current}))+abs(mach-{mach})<=1e-5");
        let desk = desk_with_run(&format!("--steps 1 {flags}"));
        assert!(
            plot(&desk, &check)
                .headings
                .ends_with("t = 0,  uniformly 1")
        );
        assert!(desk.path("a/final.png").exists());
    }
}

#[test]
fn a_grid_with_more_cells_than_pixels_still_reports_its_true_extremes() {
    let desk = desk_with_run("--steps 1 --cells 2003x5");
    let picture = plot(&desk, "a --field if(abs(x-pi)<1e-3,9e-24,1e-24)");
    assert!(
        picture.headings.ends_with("min 1×10⁻²⁴,  max 9×10⁻²⁴"),
        "{}",
        picture.headings
    );
}

#[test]
fn values_that_the_scale_cannot_show_are_grey_and_counted() {
    let desk = desk_with_run("--steps 1");
    for (flags, alert) in [
        ("--field x-pi --log", "63 values ≤ 0, in grey"),
        (
            "--field sqrt(x-pi) --contours 5",
            "63 values not finite, in grey",
        ),
    ] {
        let picture = plot(&desk, &format!("a {flags}"));
        assert!(picture.headings.ends_with(alert), "{}", picture.headings);
        let [left, top, width, height] = picture.extent(MISSING).unwrap();
        assert_near([left, top, width, height], [left, top, height / 2, height]);
    }
    for nothing in [
        "--field -1 --log",
        "--field sqrt(-rho) --cut y=1",
        "--field 0 --contours 3",
    ] {
        assert!(
            plot(&desk, &format!("a {nothing}"))
                .headings
                .contains("t = ")
        );
    }
}

#[test]
fn snapshots_are_chosen_by_number_or_by_nearest_time_and_the_size_is_as_asked() {
    let desk = desk_with_run("");
    let by_time = plot(&desk, "a --field t --time 0.3,3/4 --size 701x402");
    assert_eq!(
        by_time.headings,
        "t; t = 0.25,  uniformly 0.25\nt; t = 0.75,  uniformly 0.75"
    );
    assert_eq!((by_time.width, by_time.pixels.len()), (701, 701 * 402));
    let by_number = plot(
        &desk,
        "a --field t --snapshot 1,3 --size 701x402 --out new/b.png",
    );
    assert!(by_number.pixels == by_time.pixels);
}

#[test]
fn a_thin_grid_is_drawn_as_a_cut_along_its_length() {
    for (cells, along) in [("30x2", "x"), ("1x30", "y")] {
        let desk = desk_with_run(&format!("--steps 1 --cells {cells}"));
        let picture = plot(&desk, &format!("a --snapshot 0 --field {along}-pi --log"));
        assert_eq!(
            picture.headings,
            format!("{along}-pi; t = 0; 15 values ≤ 0, left out")
        );
    }
}

#[test]
fn two_runs_share_a_scale_and_one_that_broke_down_shows_its_own_time() {
    let desk = desk_with_run("");
    desk.run("b", "--end-time 0.4");
    let healthy = plot(&desk, "a b --field t");
    let [high, low] = [VIRIDIS_HIGH, VIRIDIS_LOW].map(|color| healthy.extent(color).unwrap());
    assert!(high[0] + high[2] < low[0] && high[1..] == low[1..]);

    let mut record = desk.json("b/run.json");
    record["status"] = "breakdown".into();
    fs::write(desk.path("b/run.json"), record.to_string()).unwrap();
    let headings = plot(&desk, "b a --field t --label off --label on --time 0.25,1").headings;
    let expected = [
        "t, off; t = 0.25,  uniformly 0.25",
        "t, on; t = 0.25,  uniformly 0.25",
        "t, off; t = 0.4,  uniformly 0.4; last good state before breakdown",
        "t, on; t = 1,  uniformly 1",
    ];
    assert_eq!(headings, expected.join("\n"));
}

#[test]
fn a_case_names_its_own_pictures_and_flags_restyle_them() {
    let desk = Desk::new();
    desk.call("run rotor --backend cpu --cells 12 --steps 1 --out a")
        .exits(0);
    let own = plot(&desk, "a");
    assert_eq!(own.headings.lines().count(), 4);
    assert!(own.headings.starts_with("Mach number") && own.extent(VIRIDIS_LOW).is_none());
    assert!(plot(&desk, "a --style map").extent(VIRIDIS_LOW).is_some());
}

#[test]
fn a_picture_that_cannot_be_drawn_stops_the_run_before_it_starts() {
    let desk = Desk::new();
    for (edits, cause) in [
        ("plot.0.colormap=jet", "must be one of viridis"),
        ("plot.0.log=true --set plot.0.range=[0,1]", "above zero"),
    ] {
        desk.call(&format!("run rotor --dry-run --set {edits}"))
            .exits(2)
            .says(cause);
    }
}

#[test]
fn a_movie_has_a_frame_for_each_snapshot_on_one_colour_range() {
    let desk = desk_with_run("");
    desk.call("plot a --movie --field t --fps 5 --size 300 --out t.gif")
        .exits(0);
    let mut movie = gif::Decoder::new(File::open(desk.path("t.gif")).unwrap()).unwrap();
    let mut centres: Vec<Rgb> = Vec::new();
    while let Some(frame) = movie.read_next_frame().unwrap() {
        assert_eq!((frame.width, frame.delay), (300, 20));
        let index = frame.buffer[usize::from(frame.height) / 2 * 300 + 150];
        centres.push(frame.palette.as_ref().unwrap().as_chunks().0[usize::from(index)]);
    }
    centres.dedup();
    assert_eq!(
        (centres.len(), centres[0], centres[4]),
        (5, VIRIDIS_LOW, VIRIDIS_HIGH)
    );
}

#[test]
fn the_history_draws_formulas_in_its_columns() {
    let desk = desk_with_run("");
    assert_eq!(plot(&desk, "a --history").headings.lines().count(), 9);
    let rows = desk.history("a", "time").len();
    let headings = plot(&desk, "a --history --field -mass/initial_mass --log").headings;
    assert_eq!(
        headings,
        format!("-mass/initial_mass; {rows} values ≤ 0, left out")
    );
}

#[test]
fn bad_requests_exit_2_with_the_cause_and_write_nothing() {
    let desk = desk_with_run(r#"--set output.fields=["rho","p"]"#);
    let before = crate::folder::files_under(&desk.path("a"));
    for (arguments, cause) in [
        ("nowhere", "holds no run"),
        ("a --field rh0", "did you mean `rho`"),
        ("a --field mach", "has no `vx`"),
        ("a --snapshot 9", "from 0 (t = 0) to 4 (t = 1)"),
        ("a --time 7", "no snapshot near t = 7"),
        ("a --zoom 7,8,0,1", "the grid has x from 0"),
        ("a --zoom 1,0,0,1", "lower end first"),
        ("a --cut y=-1", "misses the grid"),
        ("a --log --range -1,1", "cannot start at -1"),
        ("a --colormap jet", "viridis"),
        ("a --size 5", "from 100 to 8192"),
        ("a --size 8192 --columns 1", "too large"),
        ("a --out a/0000/rho.npy", "must end in .png"),
        ("a --movie --out a/m.mp4", "must end in .gif"),
        ("a a --label one", "one --label for each run"),
        ("a --history --field rho", "min_density"),
    ] {
        desk.call(&format!("plot {arguments}")).exits(2).says(cause);
    }
    assert!(before == crate::folder::files_under(&desk.path("a")));
}
