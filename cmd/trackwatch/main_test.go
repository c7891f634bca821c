package main

import (
	"strings"
	"testing"
)

// expectRun runs a command, and checks its exit code and that it prints each of the texts on one stream or the other.
func expectRun(t *testing.T, input string, code int, args []string, texts ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	got := run(t.Context(), args, strings.NewReader(input), &out, &errs)
	printed := out.String() + errs.String()
	if got != code {
		t.Fatalf("%v: exit code %d, want %d\n%s", args, got, code, printed)
	}
	for _, text := range texts {
		if !strings.Contains(printed, text) {
			t.Errorf("%v does not say %q:\n%s", args, text, printed)
		}
	}
	return out.String(), errs.String()
}
