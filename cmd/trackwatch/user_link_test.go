package main

import (
	"strings"
	"testing"
	"time"

	"github.com/trackwatch/trackwatch/internal/store"
)

func TestUserLinkPrintsAShortLivedLink(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	data := d.path("data")
	d.run(0, "user", "add", "roadmaster", "--role", "railroad", "--data", data)
	link := func(args ...string) (code int, stdout string) {
		code, stdout, _ = d.try(append([]string{"user", "link", "--data", data}, args...)...)
		return code, stdout
	}
	const address = "--url=https://gateway.example.com:8443/"
	for _, refused := range [][]string{{"roadmaster"}, {"roadmaster", "--url=http://0.0.0.0:8080"}, {"roadmaster", address, "--for=25h"}, {"nobody", address}} {
		if code, out := link(refused...); code == 0 || out != "" {
			t.Errorf("%q: got exit %d and %q", refused, code, out)
		}
	}
	_, out := link("roadmaster", address)
	code, ok := strings.CutPrefix(strings.TrimSpace(out), "https://gateway.example.com:8443/sign-in/")
	record, err := store.Visit(data, false)
	if !ok || err != nil {
		t.Fatalf("got %q, %v", out, err)
	}
	defer record.Close()
	if user, err := record.LinkUser(t.Context(), time.Now(), code); err != nil || user.Name != "roadmaster" {
		t.Errorf("the link signs in %v, %v", user, err)
	}
	if _, err := record.LinkUser(t.Context(), time.Now().Add(16*time.Minute), code); err == nil {
		t.Error("the link still works after 16 minutes")
	}
}

func TestALinkThatNoPhoneCanOpenSaysSo(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.run(0, "user", "add", "roadmaster", "--role", "railroad", "--data", d.path("data"))
	for address, want := range map[string]bool{"http://127.0.0.1:1": true, "http://localhost:1": true, "https://gateway.example.com": false} {
		if _, _, note := d.try("user", "link", "roadmaster", "--data", d.path("data"), "--url", address); strings.Contains(note, "this computer only") != want {
			t.Errorf("%s: got %q", address, note)
		}
	}
}
