//! The choice of device, the other graphics API, and `bench`.

use crate::folder::Desk;

#[cfg(target_os = "linux")]
#[test]
fn opengl_runs_the_shaders_too_but_has_no_f64() {
    let desk = Desk::new();
    let gl = [("WGPU_BACKEND", "gl")];
    for preset in ["paper", "tuned"] {
        let line = format!(
            "compare blast --cells 21x14 --end-time 0.002 --set scheme.preset={preset} --tolerance 1e-3"
        );
        desk.call_with(&line, &gl).exits(0).says("(Gl, ");
    }
    desk.call_with("run small.toml --backend gpu --precision f64", &gl)
        .exits(2)
        .says("has no f64");
}

#[cfg(target_os = "linux")]
#[test]
fn without_any_driver_auto_takes_the_cpu_and_gpu_says_what_to_install() {
    let desk = Desk::new();
    let none = [
        ("WGPU_BACKEND", "vulkan"),
        ("VK_ICD_FILENAMES", "none.json"),
        ("VK_DRIVER_FILES", "none.json"),
    ];
    desk.call_with("run small.toml --out a", &none)
        .exits(0)
        .says("no hardware GPU was found");
    desk.call_with("run small.toml --out b --backend gpu", &none)
        .exits(2)
        .says("mesa-vulkan-drivers");
    assert!(!desk.path("b").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_gpu_that_only_opengl_offers_is_taken_before_a_software_vulkan_driver() {
    let desk = Desk::new();
    let software = [
        ("LIBGL_ALWAYS_SOFTWARE", "1"),
        ("VK_LOADER_DRIVERS_SELECT", "lvp*"),
    ];
    let reply = desk
        .call_with("run small.toml --steps 1 --out a", &software)
        .exits(0);
    reply
        .says("backend cpu")
        .says("no hardware GPU was found, only llvmpipe")
        .says("install");

    // As under WSL2.
    let renamed = [
        software[0],
        software[1],
        ("force_gl_renderer", "D3D12 (Some Card)"),
    ];
    desk.call_with("run small.toml --steps 1 --out b", &renamed)
        .exits(0)
        .says("backend gpu in f32 on D3D12 (Some Card) (Gl, ");
}

#[cfg(target_os = "linux")]
#[test]
fn a_card_that_two_apis_list_is_marked_and_used_once() {
    let desk = Desk::new();
    let both = [
        ("WGPU_BACKEND", "vulkan,gl"),
        ("LIBGL_ALWAYS_SOFTWARE", "1"),
        ("VK_LOADER_DRIVERS_SELECT", "lvp*"),
    ];
    assert!(
        desk.call_with("devices", &both)
            .exits(0)
            .stdout
            .contains("the same card as 0")
    );
    let reply = desk
        .call_with("run small.toml --adapter 0,1 --steps 1", &both)
        .exits(0);
    assert!(!reply.says("are the same card").stderr.contains(" + "));
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_be_one_of_several_ranks() {
    let desk = Desk::new();
    desk.call_with("run small.toml --out a", &[("OMPI_COMM_WORLD_SIZE", "2")])
        .exits(2)
        .says("--features mpi");
    assert!(!desk.path("a").exists());
}

#[test]
fn bench_reports_each_configuration_with_its_kernels_and_its_memory() {
    let report = Desk::new()
        .call("bench --cells 64 --flow smooth --precision f32 --preset paper --repeats 2 --json")
        .exits(0)
        .json();
    let [gpu, cpu] = report["results"].as_array().unwrap().as_slice() else {
        panic!("{report}")
    };
    assert_eq!(
        (&gpu["backend"], &cpu["backend"]),
        (&"gpu".into(), &"cpu".into())
    );
    assert!(gpu["kernel_seconds_per_step"]["sweep"].is_f64() && gpu["host_share"].is_f64());
    for row in [gpu, cpu] {
        let number = |key: &str| row[key].as_f64().unwrap();
        assert!(
            number("slowest") <= number("cell_steps_per_second")
                && number("cell_steps_per_second") <= number("fastest")
        );
        // Three states of 24 numbers, and the ghost cells of so small a grid.
        assert!((288.0..420.0).contains(&number("bytes_per_cell")), "{row}");
        assert!(
            (15_000.0..30_000.0).contains(&number("flops_per_cell_step")),
            "{row}"
        );
    }
}
