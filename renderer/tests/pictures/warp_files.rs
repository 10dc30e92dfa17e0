//! Reading MPCDI files and Bourke meshes: files written here from the formats' rules, and real ones.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use glam::{Vec2, Vec3, vec2};
use orrery_renderer::{Warp, WarpError};

fn read(bytes: &[u8], region: Option<&str>) -> Result<Warp, WarpError> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    Warp::read(file.path(), region, 2.0)
}

const BOURKE: &str =
    "2\n3 2\n-2 -1 0 0 1\n0 -1 0.5 0 0.5\n2 -1 1 0 -1\n-2 1 0 1 1\n1 0.5 0.5 0.75 1\n2 1 1 1 1\n";

#[test]
fn a_bourke_mesh_spans_its_aspect_and_leaves_out_nodes_of_negative_intensity() {
    let warp = read(BOURKE.as_bytes(), None).unwrap();
    let node = |index: usize| (warp.vertices[index].position, warp.vertices[index].uv);
    assert_eq!(node(0), (Vec2::Y, Vec2::Y));
    assert_eq!(node(4), (vec2(0.75, 0.25), vec2(0.5, 0.25)));
    assert_eq!(warp.vertices[1].intensity, 0.5);
    assert!(warp.indices.len() == 9 && !warp.indices.contains(&2));
    let utf16 = BOURKE.encode_utf16().flat_map(u16::to_le_bytes);
    for variant in [
        BOURKE.replace(' ', "\t").replace('.', ",").into_bytes(),
        BOURKE
            .replace(' ', ", ")
            .replace('\n', "\r\n\r\n")
            .into_bytes(),
        [0xff, 0xfe].into_iter().chain(utf16).collect(),
    ] {
        assert_eq!(read(&variant, None).unwrap(), warp);
    }
}

const DESCRIPTION: &str = "<MPCDI profile='3d'><display><buffer>
<region id='left'/>
<region id='right' xResolution='8' yResolution='4'><frustum><yaw>90</yaw><pitch>0</pitch><roll>90</roll>
<leftAngle>-45</leftAngle><rightAngle>0</rightAngle><downAngle>0</downAngle><upAngle>45</upAngle></frustum></region>
</buffer></display><files><fileset region='right'>
<geometryWarpFile><path>maps\\Mesh.pfm</path></geometryWarpFile>
<alphaMap><path>alpha.png</path><gammaEmbedded>2</gammaEmbedded></alphaMap><betaMap><path>alpha.png</path></betaMap>
</fileset></files></MPCDI>";

fn mpcdi(description: &str) -> Vec<u8> {
    let places = [
        [0.1, 0.2],
        [0.9, 0.2],
        [0.1, 0.8],
        [0.9, 0.8],
        [f32::NAN; 2],
        [0.9, 1.0],
    ];
    let floats = places.into_iter().flat_map(|[u, v]| [u, v, f32::NAN]);
    let mut pfm = b"PF\n2 3\n1.0\n".to_vec();
    pfm.extend(floats.flat_map(f32::to_be_bytes));
    let mut png = Cursor::new(Vec::new());
    let mask = image::GrayImage::from_raw(1, 2, vec![255, 51]).unwrap();
    mask.write_to(&mut png, image::ImageFormat::Png).unwrap();
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [
        ("site/mpcdi.xml", description.as_bytes()),
        ("site/maps/mesh.pfm", &pfm),
        ("site/alpha.png", png.get_ref()),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn an_mpcdi_region_gives_its_mesh_masks_and_frustum() {
    let warp = read(&mpcdi(DESCRIPTION), Some("right")).unwrap();
    assert_eq!(
        (warp.vertices[3].position, warp.vertices[3].uv),
        (vec2(1.0, 0.5), vec2(0.9, 0.8))
    );
    assert!(warp.indices.len() == 9 && !warp.indices.contains(&4));
    let [alpha, beta] = [warp.alpha, warp.beta].map(|map| map.unwrap().texels[1][2]);
    assert!((alpha - 0.04).abs() < 1e-6 && (beta - 0.2).abs() < 1e-6);
    // It looks along +X. Rolled clockwise, its up is +Z and its left is +Y.
    let expected = [Vec3::new(1.0, 1.0, 0.0), Vec3::X, Vec3::ONE];
    for (corner, expected) in warp.frustum.unwrap().corners(1.0).into_iter().zip(expected) {
        assert!(corner.abs_diff_eq(expected, 1e-5), "{corner}");
    }
    assert_eq!(
        read(&mpcdi(DESCRIPTION), Some("left")).unwrap(),
        Warp::default()
    );
}

#[test]
fn a_faulty_warp_file_says_where_and_why() {
    let changed = |from, to| mpcdi(&DESCRIPTION.replace(from, to));
    let mesh = |from, to| BOURKE.replace(from, to).into_bytes();
    for (bytes, region, cause) in [
        (mpcdi(DESCRIPTION), None, "choose from `left`, `right`"),
        (mpcdi(DESCRIPTION), Some("rigth"), "did you mean `right`?"),
        (
            changed("Mesh.pfm", "gone.pfm"),
            Some("right"),
            "gone.pfm: the zip has no such file",
        ),
        (
            changed("<yaw>90", "<yaw>east"),
            Some("right"),
            "line 3: yaw is `east`",
        ),
        (
            changed(">-45<", ">45<"),
            Some("right"),
            "line 3: a frustum's left",
        ),
        (
            changed("'3d'", "'a3'"),
            Some("right"),
            "export the 3d or 2d profile",
        ),
        (
            DESCRIPTION.replace("maps", "..").into(),
            Some("right"),
            "beside or below",
        ),
        (mesh("0.75", "nan"), None, "line 7: `nan`"),
        (
            mesh("3 2", "3 3"),
            None,
            "6 nodes, and its grid of 3 x 3 needs 9",
        ),
        (mesh("3 2", "99999 99999"), None, "line 2: a grid has"),
        (Vec::new(), None, "it is empty"),
    ] {
        let error = read(&bytes, region).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let whole = mpcdi(DESCRIPTION);
    for length in (1..whole.len()).step_by(37) {
        assert!(read(&whole[..length], Some("right")).is_err());
    }
}

fn real_files() -> Option<PathBuf> {
    let data = std::env::var_os("ORRERY_TEST_DATA").unwrap_or("../shared".into());
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let found = workspace.join(data).join("displays/mpcdi").canonicalize();
    assert!(
        found.is_ok() || std::env::var_os("CI").is_none(),
        "set ORRERY_TEST_DATA"
    );
    found
        .inspect_err(|_| eprintln!("skipped: set ORRERY_TEST_DATA"))
        .ok()
}

#[test]
fn real_mpcdi_files_give_their_meshes_and_aim_their_projectors_at_the_object() {
    let Some(folder) = real_files() else { return };
    let warp = Warp::read(&folder.join("correction_mesh.mpcdi"), None, 1.0).unwrap();
    assert_eq!(
        (warp.indices.len(), warp.size),
        (31 * 31 * 6, Some([512, 540]))
    );
    // The file's first node is displaced by (-0.1046, 0.1261), with Y up.
    assert!(
        warp.vertices[0]
            .position
            .abs_diff_eq(vec2(-0.1046, -0.1261), 1e-4)
    );
    for (file, count) in [("Cube-mapping.mpcdi.xml", 6), ("example.mpcdi.xml", 2)] {
        let regions = Warp::regions(&folder.join(file)).unwrap();
        assert_eq!(regions.len(), count);
        for region in regions {
            let frustum = Warp::read(&folder.join(file), Some(&region), 1.0)
                .unwrap()
                .frustum
                .unwrap();
            let off_axis = (frustum.rotation * Vec3::NEG_Z).angle_between(-frustum.position);
            assert!(off_axis.to_degrees() < 20.0, "{region}: {off_axis}");
        }
    }
}
