// Package gui serves the editor to a browser.
//
// It can start programs, and may run on a login node among strangers. So it
// listens on loopback, wants a random token with every request, checks Host and
// Origin, limits the size of requests, and keeps to one folder.
package gui

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/mpcotool/mpcotool/internal/result/html"
)

//go:embed web
var web embed.FS

// maxRequest holds an input of about 3 MiB, with its edited tree.
const maxRequest = 8 << 20

// A Server is the editor on one folder.
type Server struct {
	// WriteExample puts a working problem, with an input.xml, into an empty folder.
	// Without it, the page offers none.
	WriteExample func(dir string) error

	dir      string // absolute, and without links
	root     *os.Root
	first    string // the file to open at the start, or ""
	token    string
	listener net.Listener

	ctx     context.Context
	saving  sync.Mutex
	lock    sync.Mutex
	runs    map[string]*run // by input
	closed  bool
	running sync.WaitGroup
}

// Listen readies the editor for an input file, which need not exist, or for a
// folder. Port 0 takes any that is free.
func Listen(target string, port int) (s *Server, err error) {
	s = &Server{token: rand.Text(), runs: map[string]*run{}}
	if info, err := os.Stat(target); err != nil || !info.IsDir() {
		target, s.first = filepath.Dir(target), filepath.Base(target)
	}
	if s.dir, err = filepath.Abs(target); err == nil {
		s.dir, err = filepath.EvalSymlinks(s.dir)
	}
	if err == nil {
		s.root, err = os.OpenRoot(s.dir)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open the folder %s: %w", target, err)
	}
	if s.listener, err = net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port)); err != nil {
		_ = s.root.Close()
		return nil, fmt.Errorf("%w; choose another --port, or leave it out", err)
	}
	return s, nil
}

// Port is the one that the server listens on.
func (s *Server) Port() int { return s.listener.Addr().(*net.TCPAddr).Port }

// URL lets whoever has it in.
func (s *Server) URL() string { return fmt.Sprintf("http://%s/?token=%s", s.listener.Addr(), s.token) }

// Serve answers until ctx ends, and then stops the searches that it has started.
func (s *Server) Serve(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	s.ctx = ctx
	server := &http.Server{
		Handler: s.guard(s.routes()), BaseContext: func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
	}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	err := server.Serve(s.listener)
	cancel()
	s.lock.Lock()
	s.closed = true
	s.lock.Unlock()
	s.running.Wait()
	if _ = s.root.Close(); errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	files, _ := fs.Sub(web, "web")
	mux.Handle("GET /", http.FileServerFS(files))
	plots, _ := fs.Sub(html.Web, "web")
	mux.Handle("GET /plot.js", http.FileServerFS(plots))
	mux.Handle("GET /plot.css", http.FileServerFS(plots))
	mux.HandleFunc("GET /report", s.report)
	for name, handler := range map[string]func(context.Context, *request) (any, error){
		"start": s.start, "open": s.open, "check": s.check, "save": s.save, "preview": s.preview,
		"try": s.try, "run": s.launch, "stop": s.stop, "state": s.state, "table": s.table, "example": s.example,
	} {
		mux.HandleFunc("POST /api/"+name, func(w http.ResponseWriter, r *http.Request) { call(w, r, handler) })
	}
	return mux
}

func (s *Server) guard(next http.Handler) http.Handler {
	// Cookies are shared among ports, so each server needs a name of its own.
	cookieName := fmt.Sprint("mpcotool-", s.Port())
	isToken := func(text string) bool { return subtle.ConstantTimeCompare([]byte(text), []byte(s.token)) == 1 }
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'none'; base-uri 'none'")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		// Any port will do, since ssh -L may have changed it.
		host := (&url.URL{Host: r.Host}).Hostname()
		origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
		cookie, noCookie := r.Cookie(cookieName)
		inURL := isToken(r.URL.Query().Get("token"))
		switch {
		case host != "127.0.0.1" && host != "localhost" && host != "::1":
			http.Error(w, "This editor answers only as localhost.", http.StatusForbidden)
		case origin != "" && origin != "http://"+r.Host, !inURL && strings.HasSuffix(site, "-site"):
			http.Error(w, "This editor takes no requests from other pages.", http.StatusForbidden)
		case !inURL && (noCookie != nil || !isToken(cookie.Value)):
			http.Error(w, "Open the address that mpcotool gui has printed, with its token.", http.StatusForbidden)
		case r.ContentLength > maxRequest:
			http.Error(w, "The request is too large.", http.StatusRequestEntityTooLarge)
		default:
			if inURL {
				http.SetCookie(w, &http.Cookie{Name: cookieName, Value: s.token, Path: "/", HttpOnly: true, SameSite: http.SameSiteStrictMode})
			}
			r.Body = http.MaxBytesReader(w, r.Body, maxRequest)
			next.ServeHTTP(w, r)
		}
	})
}

// call answers with {"error": ...} and status 200 for what a user can cause from
// the page, such as a conflict, since browsers log any other status as a fault.
func call(w http.ResponseWriter, r *http.Request, handler func(context.Context, *request) (any, error)) {
	var q request
	err := json.NewDecoder(r.Body).Decode(&q)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		http.Error(w, "The request is too large.", http.StatusRequestEntityTooLarge)
		return
	} else if err != nil {
		http.Error(w, "The request is not understood.", http.StatusBadRequest)
		return
	}
	answer, err := handler(r.Context(), &q)
	w.Header().Set("Content-Type", "application/json")
	if errors.Is(err, errOutside) {
		w.WriteHeader(http.StatusForbidden)
	}
	if err != nil {
		answer = map[string]any{"error": err.Error(), "exists": errors.Is(err, errExists)}
	}
	_ = json.NewEncoder(w).Encode(answer) // the browser has gone
}
