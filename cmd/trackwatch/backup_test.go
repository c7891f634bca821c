package main

import (
	"path/filepath"
	"testing"
)

func TestABackupGoesIntoAFolder(t *testing.T) {
	t.Parallel()
	d, drive := newDesk(t), t.TempDir()
	data := d.path("data")
	d.run(0, "user", "add", "roadmaster", "--role", "railroad", "--data", data)
	d.run(exitError, "backup", filepath.Join(drive, "usb", "elm.db"), "--data", data, "=>", "drive is mounted")
	d.run(0, "backup", drive, "--data", data)
	made, _ := filepath.Glob(filepath.Join(drive, "trackwatch-*.db"))
	if len(made) != 1 {
		t.Fatalf("got %v", made)
	}
	d.run(exitError, "verify", "--data", made[0], "=>", "trackwatch restore")
	d.run(exitError, "restore", d.file("report.pdf", "%PDF-1.4, and more than a header of it"), "--data", d.path("again"), "=>", "not a Trackwatch backup")
	d.run(0, "restore", made[0], "--data", d.path("again"))
	d.run(0, "user", "list", "--data", d.path("again"), "=>", "roadmaster")
}
