package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// explainArguments has every command under cmd answer a wrong number of
// arguments with the form that it takes, in place of cobra's "accepts 1 arg(s)".
func explainArguments(cmd *cobra.Command) {
	for _, sub := range cmd.Commands() {
		explainArguments(sub)
	}
	accepts := cmd.Args
	// Where there are subcommands, a stray word is an unknown command, and cobra says so.
	if accepts == nil || cmd.HasSubCommands() {
		return
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if accepts(cmd, args) == nil {
			return nil
		}
		if len(args) == 0 {
			return fmt.Errorf("something is missing; the form is: %s", form(cmd))
		}
		return fmt.Errorf("%q is not expected here (a name with spaces needs quotes); the form is: %s", args[len(args)-1], form(cmd))
	}
}

func form(cmd *cobra.Command) string {
	return strings.TrimSuffix(cmd.CommandPath(), cmd.Name()) + cmd.Use
}

// explainFlag helps those who give --site or --data to a command that takes
// neither, since so many others take both.
func explainFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	switch {
	case !ok || !cmd.HasParent() || unknown.GetSpecifiedName() != "site" && unknown.GetSpecifiedName() != "data":
		return err
	case cmd.Flags().Lookup("token") != nil:
		return fmt.Errorf("%w; %s asks a running gateway, by TRACKWATCH_URL and TRACKWATCH_TOKEN", err, cmd.Name())
	}
	return fmt.Errorf("%w; the form is: %s", err, form(cmd))
}

// missingFlags names the required flags that were not given, each with its meaning.
func missingFlags(cmd *cobra.Command) error {
	var missing []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if _, required := f.Annotations[cobra.BashCompOneRequiredFlag]; required && !f.Changed {
			_, meaning := pflag.UnquoteUsage(f)
			missing = append(missing, fmt.Sprintf("--%s is required: %s", f.Name, meaning))
		}
	})
	if len(missing) == 0 {
		return nil
	}
	return errors.New(strings.Join(missing, "\n"))
}
