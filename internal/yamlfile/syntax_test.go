package yamlfile_test

import (
	"strings"
	"testing"
)

func TestCommonSlipsAreNamedOnTheirOwnLine(t *testing.T) {
	for text, want := range map[string]string{
		"items:\n\t- {name: a}\n":                        "f.yaml:2: this line is indented with a tab",
		"count: 1\nname:hunter2\nevery: 1s\n":            "f.yaml:2: a colon needs a space",
		"name: hunter2: phase 2\n":                       "f.yaml:1: this value holds a colon",
		"items:\n  - {name: a\n  - {name: b}\n":          "f.yaml:2: a { on this line is never closed",
		"count: 1\n\n# Who.\n name: hunter2\n":           "f.yaml:4: this line begins with a space",
		"items:\n  - {name: a}\n name: hunter2\n":        "f.yaml:3: this line begins with a space",
		"items: [a]\n name: hunter2\n":                   "f.yaml:2: this line begins with a space",
		"items:\n  - {name: a}\nitems:\n  - {name: b}\n": `f.yaml:3: "items" is on line 1 already`,
		"Pt,Elev\nhunter2,99.5\n":                        "check that it is the right file",
	} {
		if _, err := decode("f.yaml", text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
