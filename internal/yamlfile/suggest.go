package yamlfile

import (
	"fmt"
	"strings"
)

// Suggest returns the cure for a name that is not among known: the nearest
// one as a "did you mean", or else the choices.
func Suggest[S ~string](name S, known []S) string {
	if near, ok := nearest(name, known); ok {
		return fmt.Sprintf("did you mean %q?", near)
	}
	const most = 24
	names := make([]string, 0, most)
	for _, k := range known[:min(len(known), most)] {
		names = append(names, string(k))
	}
	switch {
	case len(known) == 0:
		return "there are none to choose from"
	case len(known) > most:
		names = append(names, "...")
	}
	return "choose from " + strings.Join(names, ", ")
}

func nearest[S ~string](name S, known []S) (best S, ok bool) {
	const longest = 100
	if len(name) > longest {
		return best, false
	}
	least := max(2, len(name)/3) + 1
	for _, k := range known {
		if d := distance(strings.ToLower(string(name)), strings.ToLower(string(k))); d < least && d < len(k) {
			best, least, ok = k, d, true
		}
	}
	return best, ok
}

// distance is the Levenshtein distance between a and b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			swap := diagonal
			if a[i] != b[j] {
				swap++
			}
			diagonal, row[j+1] = row[j+1], min(swap, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
