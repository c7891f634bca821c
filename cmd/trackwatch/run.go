package main

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"github.com/spf13/cobra"

	"github.com/trackwatch/trackwatch/internal/daemon"
)

func newRunCommand() *cobra.Command {
	var options daemon.Options
	var logs logFlags
	cmd := &cobra.Command{
		Use:   "run --site SITE --data DIR",
		Short: "Run the gateway: take readings, judge them and tell people",
		Long:  "Run the gateway until it is interrupted. trackwatch reload, or SIGHUP, has it read the site file again.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if options.Log, err = logs.logger(cmd.ErrOrStderr()); err != nil {
				return err
			}
			return serve(cmd.Context(), options)
		},
	}
	addSiteFlag(cmd, &options.SitePath)
	addDataFlag(cmd, &options.DataDir)
	logs.add(cmd)
	return cmd
}

func serve(ctx context.Context, options daemon.Options) error {
	// A gateway has little memory and idle cores, so collect garbage sooner than Go would.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(50)
	}
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	d, err := daemon.Start(ctx, options)
	if err != nil {
		return err
	}
	// Outside systemd there is nobody to tell, and no watchdog.
	tell := func(state string) { _, _ = systemd.SdNotify(false, state) }
	var feed <-chan time.Time
	if patience, _ := systemd.SdWatchdogEnabled(false); patience > 0 {
		ticker := time.NewTicker(patience / 3)
		defer ticker.Stop()
		feed = ticker.C
	}
	tell(systemd.SdNotifyReady)
	for {
		select {
		case <-feed:
			if d.Alive() {
				tell(systemd.SdNotifyWatchdog)
			}
		case <-hangups:
			if err := d.Reload(ctx); err != nil {
				options.Log.Error("the edited site file was refused; the old one stays in force", "error", err)
			}
		case <-ctx.Done():
			tell(systemd.SdNotifyStopping)
			options.Log.Info("stopping")
			return d.Close()
		}
	}
}
