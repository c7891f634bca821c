package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

const firstSurvey = "Pt,Elev\nL 1+00,99.985\nR 1+00,99.981\nW1,98.500\n"

func TestInitRefusesWithoutPointingIntoAFileThatItNeverWrote(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	start := []string{"init", d.file("first.csv", firstSurvey), "--out", d.path("site.yaml")}
	code, _, said := d.try(append(start, "--timezone", "CST")...)
	if code != exitError || !strings.Contains(said, "America/Chicago") || strings.Contains(said, "site.yaml") || strings.Contains(said, "--threshold") {
		t.Errorf("a wrong zone: exit status %d and %q", code, said)
	}
	d.run(exitError, append(start, "--rules", "csx", "=>", "--threshold and --shutdown")...)
}

func TestInitSaysWhatItTookOnTrust(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.run(0, "init", d.file("first.csv", firstSurvey), "--out", d.path("site.yaml"), "--timezone", "EST",
		"=>", "the names do not say so: W1.", "EST has no daylight time")
}

func TestEveryExampleInAFirstSiteFileCanBeSwitchedOn(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.run(0, "init", d.file("first.csv", firstSurvey), "--out", d.path("site.yaml"))
	text, err := os.ReadFile(d.path("site.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	// There is no certificate here for tls to name.
	example := regexp.MustCompile(`(?m)^# (phase|limits|walls|files|notify|alerts|listen|public_url):.*\n(#   .*\n)*`)
	without := func(mark string) string {
		return d.file("edited.yaml", example.ReplaceAllStringFunc(string(text), func(lines string) string {
			return regexp.MustCompile("(?m)^"+mark).ReplaceAllString(lines, "")
		}))
	}
	d.run(0, "check", without("# "), "=>", "roadmaster/email", "3/32 in")
	d.run(exitError, "check", without("#"), "=>", "begins with a space")
}
