package cli

import (
	"cmp"
	"flag"
	"fmt"
	"html"
	"os"
	"strings"

	"github.com/mpcotool/mpcotool/internal/app/gui"
	"github.com/mpcotool/mpcotool/internal/engine"
)

func defineGUI(flags *flag.FlagSet) action {
	noBrowser := flags.Bool("no-browser", false, "only print the address")
	var port int
	wholeNumber(flags, "port", 0, 65535, "listen on port `N` of 127.0.0.1 (default: any that is free)", func(n int64) { port = int(n) })
	return func(c *call, operands []string) int {
		server, err := gui.Listen(cmp.Or(strings.Join(operands, ""), "."), port)
		if err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		server.WriteExample = writeStarter
		c.say("%s", server.URL())
		fmt.Fprintln(c.stderr, "Open this address in a browser, and keep it to yourself. Ctrl-C ends the editor.")
		if os.Getenv("SSH_CONNECTION") != "" {
			host, _ := os.Hostname()
			fmt.Fprintf(c.stderr, "On your own machine, first run: ssh -N -L %d:127.0.0.1:%[1]d %s\n", server.Port(), host)
		}
		if !*noBrowser && onDesktop() {
			defer openBrowser(server.URL())()
		}
		if err := server.Serve(c.ctx); err != nil {
			return c.fail(engine.StatusFailed, "%v", err)
		}
		return 0
	}
}

// openBrowser goes through a private file, because anyone can read a command's
// arguments, and the address holds the token. If it fails, the user has the address.
func openBrowser(url string) (cleanUp func()) {
	file, err := os.CreateTemp("", "mpcotool-*.html")
	if err != nil {
		return func() {}
	}
	fmt.Fprintf(file, `<!DOCTYPE html><meta http-equiv="refresh" content="0;url=%s"><a href="%[1]s">mpcotool</a>`, html.EscapeString(url))
	_ = file.Close()
	openFile(file.Name())
	return func() { _ = os.Remove(file.Name()) }
}
