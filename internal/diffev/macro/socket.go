package macro

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"time"
)

// maxMessage is the longest line that the other side takes.
const maxMessage = 255

// A Remote is a program on this machine that takes commands over TCP, and says
// "ready" after each.
type Remote struct {
	conn   net.Conn
	lines  *bufio.Scanner
	output io.Writer
}

// Dial connects over loopback, and waits for the greeting. What else the
// program says goes to output.
func Dial(address netip.AddrPort, output io.Writer) (*Remote, error) {
	if !address.Addr().IsLoopback() {
		return nil, fmt.Errorf("%s is not this machine, and the protocol has no protection; use 127.0.0.1", address.Addr())
	}
	conn, err := net.DialTCP("tcp", nil, net.TCPAddrFromAddrPort(address))
	if err != nil {
		return nil, err
	}
	r := &Remote{conn: conn, lines: bufio.NewScanner(conn), output: output}
	// Some servers end their greeting with a zero byte, or with nothing.
	r.lines.Split(func(data []byte, atEnd bool) (int, []byte, error) {
		if strings.TrimRight(string(data), "\x00") == "ready" {
			return len(data), data, nil
		}
		return bufio.ScanLines(data, atEnd)
	})
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	if err := r.awaitReady(); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return r, conn.SetDeadline(time.Time{})
}

func (r *Remote) awaitReady() error {
	for r.lines.Scan() {
		switch text := strings.Trim(r.lines.Text(), "\x00"); strings.TrimSpace(text) {
		case "ready":
			return nil
		case "":
		default:
			fmt.Fprintln(r.output, text)
		}
	}
	return cmp.Or(r.lines.Err(), io.ErrUnexpectedEOF)
}

// Send has the program run a command, and waits for it.
func (r *Remote) Send(command string) error {
	if len(command) > maxMessage || strings.ContainsAny(command, "\r\n") {
		return fmt.Errorf("%.40q... is not one line of at most %d bytes", command, maxMessage)
	}
	if _, err := fmt.Fprintln(r.conn, command); err != nil {
		return err
	}
	return r.awaitReady()
}

// Close says "bye", which leaves the program running, or "exit", which ends it.
func (r *Remote) Close(farewell string) {
	_ = r.conn.SetDeadline(time.Now().Add(time.Second))
	fmt.Fprintln(r.conn, farewell)
	_ = r.conn.Close()
}

func (in *Interpreter) socket(text string) error {
	word, rest, _ := strings.Cut(text, ",")
	word, rest = squeeze(word), strings.Trim(rest, blanks)
	switch {
	case word == "open":
		return in.openSocket(rest)
	case in.remote == nil:
		return IO.Errorf(-17, `no socket is open; start with "socket open,localhost,PORT"`)
	case word == "close" || word == "exit":
		in.remote.Close(strings.Replace(word, "close", "bye", 1))
		in.remote = nil
		return nil
	case word == "send":
		text = rest
	case word == "transfer":
		args, err := Arguments(rest, 2, 2)
		if err != nil {
			return err
		}
		x, err := in.Number(args[1])
		if err != nil {
			return err
		}
		text = args[0] + " = " + Exponential(x, 10)
	}
	if err := in.remote.Send(text); err != nil {
		return IO.Errorf(-19, "the socket failed: %v", err)
	}
	return nil
}

func (in *Interpreter) openSocket(text string) error {
	args, err := Arguments(text, 2, 2)
	if err != nil {
		return err
	} else if in.remote != nil {
		return IO.Errorf(-10, `a socket is open already; use "socket close" first`)
	}
	port, err := in.Integer(args[1])
	if err != nil {
		return err
	}
	host, unknown := netip.ParseAddr(strings.Replace(args[0], "localhost", "127.0.0.1", 1))
	if unknown != nil || !host.IsLoopback() || port < 1 || port > 65535 {
		return Comm.Errorf(-6, "the host must be localhost or a loopback address, since the protocol has no protection, and the port from 1 to 65535")
	}
	if in.remote, err = Dial(netip.AddrPortFrom(host, uint16(port)), in.stdout); err != nil {
		return IO.Errorf(-18, "cannot connect: %v", err)
	}
	return nil
}
