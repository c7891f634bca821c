package yamlfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// mostProblems is more than anyone mends in one go.
const mostProblems = 200

// Place is where a mapping stands in its file. Decode fills any struct field
// of this type, so that checks made after decoding can name a line.
type Place struct {
	line int
	keys map[string]Place
	// faulted marks a key that was misspelt or whose value was refused. One slip gets one message.
	faulted bool
}

// Key returns the place of one key of the mapping, or of the mapping itself if the key is absent.
func (p Place) Key(name string) Place {
	if key, ok := p.keys[name]; ok {
		return key
	}
	return Place{line: p.line}
}

// Has reports whether the mapping has the key, even if its value was refused.
func (p Place) Has(name string) bool {
	_, ok := p.keys[name]
	return ok
}

// Problems collects all that is wrong with one file, to be reported at once.
type Problems struct {
	file string
	list []problem
}

type problem struct {
	line int
	text string
}

// Addf notes a problem. The text should end with the cure.
func (p *Problems) Addf(at Place, format string, args ...any) {
	found := problem{line: max(at.line, 1), text: fmt.Sprintf(format, args...)}
	if !at.faulted && len(p.list) < mostProblems && !slices.Contains(p.list, found) {
		p.list = append(p.list, found)
	}
}

// Require notes each of the keys that the mapping lacks. What names the mapping, as in "a wall".
func (p *Problems) Require(at Place, what string, keys ...string) {
	for _, key := range keys {
		if !at.Has(key) {
			p.Addf(at, "%s needs %q; add it", what, key)
		}
	}
}

// Err returns p as an error, or nil if nothing is wrong.
func (p *Problems) Err() error {
	if len(p.list) == 0 {
		return nil
	}
	return p
}

// Error lists the problems in the order of their lines, as file:line: text.
func (p *Problems) Error() string {
	list := slices.Clone(p.list)
	slices.SortStableFunc(list, func(a, b problem) int { return cmp.Compare(a.line, b.line) })
	lines := make([]string, len(list))
	for i, found := range list {
		lines[i] = fmt.Sprintf("%s:%d: %s", p.file, found.line, found.text)
	}
	return strings.Join(lines, "\n")
}
