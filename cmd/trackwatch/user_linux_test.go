package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// terminal returns a pseudo-terminal, and what appears on its screen.
func terminal(t *testing.T) (tty *os.File, screen *bufio.Reader) {
	t.Helper()
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { master.Close() })
	number, err := unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		tty, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { tty.Close() })
	return tty, bufio.NewReader(master)
}

func TestUserAddTellsAPersonWhenItBeginsARecord(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	tty, screen := terminal(t)
	for i, name := range []string{"roadmaster", "foreman"} {
		code := run(t.Context(), []string{"user", "add", name, "--role", "railroad", "--data", d.path("data")}, strings.NewReader(""), io.Discard, tty)
		fmt.Fprint(tty, "$")
		if shown, err := screen.ReadString('$'); code != 0 || err != nil || strings.Contains(shown, "new record in "+d.path("data")) != (i == 0) {
			t.Errorf("%s: exit status %d, %q, %v", name, code, shown, err)
		}
	}
	if _, token, note := d.try("user", "add", "foreman", "--role", "contractor", "--data", d.path("other")); len(strings.Fields(token+note)) != 1 {
		t.Errorf("a script got %q and %q", token, note)
	}
}
