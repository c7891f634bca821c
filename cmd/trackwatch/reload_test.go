package main

import (
	"bytes"
	"log/slog"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/trackwatch/trackwatch/internal/daemon"
	"github.com/trackwatch/trackwatch/monitor"
)

func TestAnEditIsNoticedUntilItIsReloaded(t *testing.T) {
	d := newDesk(t)
	gateway, data := d.serve(), d.path("data")
	foreman := "--token=" + strings.TrimSpace(d.run(0, "user", "add", "foreman", "--role", "contractor", "--data", data))
	original, err := os.ReadFile(d.path("site.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	saved := time.Now()
	edit := func(lines string) {
		saved = saved.Add(time.Minute) // a file system's clock may be coarse
		if err := os.Chtimes(d.file("site.yaml", string(original)+lines), saved, saved); err != nil {
			t.Fatal(err)
		}
	}
	doctorSays := func(words string) bool {
		_, findings, _ := d.try("doctor", "--site", d.path("site.yaml"), "--data", data)
		return strings.Contains(findings, words)
	}
	d.run(exitError, "reload", "=>", "contractor or railroad")
	d.run(0, "reload", foreman, "=>", "No change was recorded")

	edit("limit: {threshold: 1/16 in}\n")
	d.run(exitError, "reload", foreman, "=>", "stays in force", `did you mean "limits"`)
	edit("limits: {threshold: 1/16 in}\npublic_url: https://elm.example.com\nalerts: {low_disk: 900000 GB}\n")
	if !doctorSays("run trackwatch reload") || !doctorSays("make room") {
		t.Error("doctor missed the edit, or the site's own low_disk")
	}
	d.run(0, "reload", foreman, "=>", "is in force", "1/16 in", "nobody would be told")
	if doctorSays("run trackwatch reload") {
		t.Error("doctor still asks for a reload")
	}
	d.run(0, "user", "link", "foreman", "--data", data, "=>", "https://elm.example.com/sign-in/")
	for _, fault := range gateway.Status().Faults {
		if strings.Contains(fault.Summary, "refused") {
			t.Errorf("still standing: %s", fault.Summary)
		}
	}
}

func TestAGatewayOnTheWrongFolderSaysSo(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	site := d.site("up-bnsf-2021", "m", "listen: {http: \"127.0.0.1:0\", mqtt: off, nats: off}\npoints: [A]")
	d.run(0, "user", "add", "roadmaster", "--role", string(monitor.Railroad), "--data", d.path("data"))
	for folder, wrong := range map[string]bool{"data": false, "dta": true} {
		var log bytes.Buffer
		gateway, err := daemon.Start(t.Context(), daemon.Options{SitePath: site, DataDir: d.path(folder), Log: slog.New(slog.NewTextHandler(&log, nil))})
		if err == nil {
			err = gateway.Close()
		}
		if err != nil || strings.Contains(log.String(), "check --data") != wrong {
			t.Errorf("%s: %v\n%s", folder, err, &log)
		}
	}
}
