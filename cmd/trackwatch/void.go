package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/trackwatch/trackwatch/monitor"
)

func newVoidCommand() *cobra.Command {
	action := monitor.Action{Verb: monitor.VerbVoid}
	var at string
	cmd := &cobra.Command{
		Use:   "void [SURVEY] --note TEXT",
		Short: "Withdraw a mistaken survey, or some of its readings",
		Long: "Withdraw a mistaken survey, or some of its readings. They stay in the record with your name and reason,\n" +
			"and the points are judged again without them. A stop-work stays in force until the railroad releases it.",
		Example: "  trackwatch void 12 --note \"wrong rod height\"\n  trackwatch void 12 --point L100 --note \"shot the tie plate\"\n" +
			"  trackwatch void --point T100 --time 2026-03-02T08:00:00-06:00 --note \"sensor was knocked\"",
		Args: cobra.MaximumNArgs(1),
	}
	cmd.Flags().StringVar(&action.Note, "note", "", "why, in your own `words`")
	cobra.CheckErr(cmd.MarkFlagRequired("note"))
	cmd.Flags().StringArrayVar(&action.Points, "point", nil, "void only this `point`; may be repeated")
	cmd.Flags().StringVar(&at, "time", "", "in place of a survey, the `time` of the points' readings, with its zone")
	gateway, asJSON := addGatewayFlags(cmd), addJSONFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case len(args) == 1 && at == "":
			if action.Survey, err = surveyNumber(args[0]); err != nil {
				return err
			}
		case len(args) == 1 || at == "" || len(action.Points) == 0:
			return usageError{errors.New("name a survey by its number, or else give --point and --time")}
		default:
			if action.Time, err = time.Parse(time.RFC3339, at); err != nil {
				return usageError{fmt.Errorf("%q is not a time; write it like 2026-03-02T08:00:00-06:00", at)}
			}
		}
		c, err := gateway.client()
		if err != nil {
			return err
		}
		acted, err := c.Act(cmd.Context(), action)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd.OutOrStdout(), acted)
		}
		for _, e := range acted.Events {
			fmt.Fprintln(cmd.OutOrStdout(), printable(e.Summary))
		}
		fmt.Fprintln(cmd.OutOrStdout(), "The site is now:", stateHeading(acted.State))
		if acted.State == monitor.StateStopWork {
			fmt.Fprintln(cmd.OutOrStdout(), "Voiding does not lift a stop-work. Only the railroad can release it.")
		}
		return nil
	}
	return cmd
}
