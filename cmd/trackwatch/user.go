package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/trackwatch/trackwatch/internal/store"
	"github.com/trackwatch/trackwatch/monitor"
)

func newUserCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "user", Short: "Add, sign in, list and revoke users, with the daemon up or down", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return usageError{errors.New("say add, link, list or revoke")} },
	}
	cmd.AddCommand(newUserAddCommand(), newUserLinkCommand(), newUserListCommand(), newUserRevokeCommand())
	return cmd
}

// onRecord makes cmd run work on the record that --data names.
func onRecord(cmd *cobra.Command, create bool, work func(s *store.Store, args []string) error) *cobra.Command {
	var dir string
	addDataFlag(cmd, &dir)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if info, err := os.Stat(dir); err == nil && !info.IsDir() {
			return fmt.Errorf("%s is a file, and --data takes a folder; to check or use a backup, give it to trackwatch restore with a new folder", dir)
		}
		_, absent := os.Stat(filepath.Join(dir, store.FileName))
		s, err := store.Visit(dir, create)
		if err != nil {
			return err
		}
		// From the wrong folder, "--data data" gives a token that no gateway knows.
		// A script is not told, since it may take both streams for the token.
		if whole, err := filepath.Abs(dir); absent != nil && err == nil && isTerminal(cmd.ErrOrStderr()) {
			fmt.Fprintf(cmd.ErrOrStderr(), "Began a new record in %s. Its tokens work only for a gateway that runs on that folder.\n", whole)
		}
		return errors.Join(work(s, args), s.Close())
	}
	return cmd
}

func newUserAddCommand() *cobra.Command {
	var role monitor.Role
	cmd := &cobra.Command{
		Use:   "add NAME --role ROLE --data DIR",
		Short: "Add a user and print the token, which is shown only this once",
		Args:  cobra.ExactArgs(1),
	}
	cmd.Flags().Var(typedFlag{&role, "role"}, "role", "viewer, instrument, surveyor, contractor or railroad")
	cobra.CheckErr(cmd.MarkFlagRequired("role"))
	return onRecord(cmd, true, func(s *store.Store, args []string) error {
		token, err := s.AddUser(time.Now(), monitor.User{Name: args[0], Role: role})
		if err == nil {
			_, err = fmt.Fprintln(cmd.OutOrStdout(), token)
		}
		return err
	})
}

func newUserListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list --data DIR", Short: "List the users", Args: cobra.NoArgs}
	asJSON := addJSONFlag(cmd)
	return onRecord(cmd, false, func(s *store.Store, _ []string) error {
		accounts, err := s.Users(cmd.Context())
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd.OutOrStdout(), map[string][]store.Account{"users": append([]store.Account{}, accounts...)})
		}
		table := newTable(cmd.OutOrStdout())
		fmt.Fprintln(table, "NAME\tROLE\tADDED\tREVOKED")
		for _, a := range accounts {
			revoked := "-"
			if !a.Revoked.IsZero() {
				revoked = a.Revoked.Format(time.DateOnly)
			}
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", a.Name, a.Role, a.Added.Format(time.DateOnly), revoked)
		}
		return table.Flush()
	})
}

func newUserRevokeCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "revoke NAME --data DIR", Short: "End a user's token at once", Args: cobra.ExactArgs(1)}
	return onRecord(cmd, false, func(s *store.Store, args []string) error {
		err := s.RevokeUser(time.Now(), args[0])
		if errors.Is(err, store.ErrNotFound) {
			return fmt.Errorf("there is no user %q to revoke; see trackwatch user list", args[0])
		}
		if err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "Revoked %s.\n", args[0])
		}
		return err
	})
}
