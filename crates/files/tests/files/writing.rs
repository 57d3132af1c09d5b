use std::fs;

use scmc_files::write_file;

#[test]
fn a_file_is_replaced_whole_and_nothing_is_left_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) = (folder.path().join("model.json"), folder.path().join("old"));
    write_file(&path, b"first").unwrap();
    // A reader that has the old file keeps all of it.
    fs::hard_link(&path, &old).unwrap();
    write_file(&path, b"second").unwrap();
    assert_eq!(
        (fs::read(&path).unwrap(), fs::read(&old).unwrap()),
        (b"second".into(), b"first".into())
    );

    assert!(write_file(folder.path(), b"x").is_err());
    let message = write_file(&folder.path().join("no/such"), b"x").unwrap_err().to_string();
    assert!(message.contains("cannot write"), "{message}");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (target, link) = (folder.path().join("target"), folder.path().join("link"));
    fs::write(&target, "old").unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&target, &link).unwrap();
    write_file(&link, b"new").unwrap();
    assert!(link.is_symlink() && fs::read(&target).unwrap() == b"new");
    assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o640);
}
