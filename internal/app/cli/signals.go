package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
)

// StopOnSignals gives a context that ends when the process is told to stop.
// release puts the handlers back as they were, for a host program's sake.
func StopOnSignals() (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, stopSignals()...)
	go func() {
		select {
		case s := <-signals:
			cancel(errors.New("it got " + signalName(s)))
		case <-ctx.Done():
		}
	}()
	return ctx, func() { signal.Stop(signals); cancel(nil) }
}
