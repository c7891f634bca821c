package yamlfile

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	tabIndent    = regexp.MustCompile(`^ *\t`)
	crampedColon = regexp.MustCompile(`^[ -]*[a-z_]+:[^\s/]`)
	straySpace   = regexp.MustCompile(`^ [a-z_]+:`)
	repeatedKey  = regexp.MustCompile(`^mapping key ("[a-z_]+") already defined at \[(\d+):`)
	secondColon  = regexp.MustCompile(`^[ -]*[a-z_]+: +[^\s"'{\[#][^#]*: `)
)

// commonSlip looks for a typing mistake that explains the parser's complaint about line n,
// and returns its line and cure, or "". It never quotes a value, which may be a secret.
func commonSlip(text string, n int, complaint string) (line int, cure string) {
	// The usual cause is an example that was pasted at the end of the file.
	if m := repeatedKey.FindStringSubmatch(complaint); m != nil {
		return n, fmt.Sprintf("%s is on line %s already; have it once, with all that belongs to it", m[1], m[2])
	}
	lines := strings.Split(text, "\n")
	if n < 1 || n > len(lines) {
		return 0, ""
	}
	switch at := lines[n-1]; {
	case tabIndent.MatchString(at):
		return n, "this line is indented with a tab; use spaces"
	case crampedColon.MatchString(at):
		return n, "a colon needs a space after it"
	case secondColon.MatchString(at):
		return n, "this value holds a colon; put the value in quotes, or give each key a line of its own"
	}
	if stray := strayIndent(lines, n); stray > 0 {
		return stray, `this line begins with a space; remove it (to switch a comment on, delete the "#" and the space after it)`
	}
	// The parser notices an unclosed brace only at the next item of the list.
	if n > 1 && strings.HasPrefix(strings.TrimSpace(lines[n-1]), "- ") {
		above, _, _ := strings.Cut(lines[n-2], " #")
		if strings.Count(above, "{") > strings.Count(above, "}") {
			return n - 1, "a { on this line is never closed; add the }"
		}
	}
	return 0, ""
}

// strayIndent returns the line of a key that is indented by one space under
// nothing, or zero. The parser stops there, or at the value before it.
func strayIndent(lines []string, n int) int {
	above := ""
	for i, line := range lines {
		line, _, _ = strings.Cut(line, "#")
		if line = strings.TrimRight(line, " "); line == "" {
			continue
		}
		if i+1 >= n && straySpace.MatchString(line) && !straySpace.MatchString(above) && !strings.HasSuffix(above, ":") {
			return i + 1
		}
		if i+1 > n {
			break
		}
		above = line
	}
	return 0
}
