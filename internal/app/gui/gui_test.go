package gui

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/input/native/schema"
	"github.com/mpcotool/mpcotool/internal/testbed"
)

type editor struct {
	*testing.T
	*Server
}

func serve(t *testing.T, dir string) editor {
	s, err := Listen(dir, 0)
	if err != nil {
		t.Fatal(err)
	}
	s.WriteExample = func(dir string) error { return os.WriteFile(dir+"/input.xml", []byte(tabled(t, dir)), 0o666) }
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- s.Serve(ctx) }()
	t.Cleanup(func() {
		if cancel(); <-ended != nil {
			t.Error("the server failed")
		}
	})
	return editor{t, s}
}

// post sends a request with the token, which change may then spoil.
func (e editor) post(name string, body []byte, change func(*http.Request)) (int, string) {
	e.Helper()
	r, _ := http.NewRequest(http.MethodPost, strings.Replace(e.URL(), "/?", "/api/"+name+"?", 1), bytes.NewReader(body))
	change(r)
	response, err := (&http.Transport{DisableKeepAlives: true, ExpectContinueTimeout: testbed.Patience}).RoundTrip(r)
	if err != nil {
		e.Fatal(err)
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

// ask gives the answer as text, and fills it into the request.
func (e editor) ask(name string, q *request) string {
	e.Helper()
	body, _ := json.Marshal(q)
	_, text := e.post(name, body, func(*http.Request) {})
	_ = json.Unmarshal([]byte(text), q)
	return text
}

func (e editor) file(name string) string { return filepath.Join(e.dir, name) }

func (e editor) opened(name string) *request {
	q := &request{Path: name, From: name}
	e.ask("open", q)
	return q
}

func runCommand(t *testing.T, input string) (variables string) {
	t.Helper()
	if output, err := exec.Command(testbed.Binary(t, "mpcotool"), "--restart", input).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return testbed.ReadFile(t, filepath.Join(filepath.Dir(input), "variables"))
}

func TestRecordedInputsSurviveSavingAsXMLAndJSON(t *testing.T) {
	t.Parallel()
	inputs, _ := filepath.Glob(filepath.Join(testbed.Root(), "testdata/golden/mpcotool/*/input.*"))
	if len(inputs) == 0 {
		t.Fatal("found no recorded run")
	}
	for _, input := range inputs {
		e := serve(t, testbed.Copy(t, filepath.Dir(input)))
		for _, name := range []string{"saved.xml", "saved.json"} {
			q := e.opened(filepath.Base(input))
			q.Path = name
			if e.ask("save", q); runCommand(t, e.file(name)) != testbed.ReadFile(t, e.file("expected/variables")) {
				t.Errorf("%s, saved as %s, gives other points", input, name)
			}
		}
	}
}

const small = `<optimize simulator="cp" algorithm="sweep"><!-- mine -->
<experiment name="a" template1="template"/><variable name="x" minimum="0" maximum="1" nsweeps="2"/></optimize>`

func TestEachGuardRefuses(t *testing.T) {
	t.Parallel()
	e := serve(t, t.TempDir())
	if !e.listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		t.Errorf("it listens on %v", e.listener.Addr())
	}
	byCookie := func(value string) func(*http.Request) {
		return func(r *http.Request) {
			r.URL.RawQuery = ""
			r.AddCookie(&http.Cookie{Name: "mpcotool-" + r.URL.Port(), Value: value})
		}
	}
	for name, c := range map[string]struct {
		status int
		change func(*http.Request)
	}{
		"the token":      {200, func(*http.Request) {}},
		"the cookie":     {200, byCookie(e.token)},
		"a tunnel":       {200, func(r *http.Request) { r.Host = "localhost:9"; r.Header.Set("Origin", "http://localhost:9") }},
		"no token":       {403, func(r *http.Request) { r.URL.RawQuery = "" }},
		"the page, bare": {403, func(r *http.Request) { r.Method, r.URL.Path, r.URL.RawQuery = http.MethodGet, "/app.js", "" }},
		"a wrong token":  {403, func(r *http.Request) { r.URL.RawQuery += "x" }},
		"a wrong cookie": {403, byCookie("guess")},
		"another host":   {403, func(r *http.Request) { r.Host = "elsewhere.invalid" }},
		"another origin": {403, func(r *http.Request) { r.Header.Set("Origin", "http://127.0.0.1:9") }},
		"another page":   {403, func(r *http.Request) { byCookie(e.token)(r); r.Header.Set("Sec-Fetch-Site", "same-site") }},
		"a huge request": {413, func(r *http.Request) { r.ContentLength = maxRequest + 1; r.Header.Set("Expect", "100-continue") }},
	} {
		if status, text := e.post("start", []byte("{}"), c.change); status != c.status {
			t.Errorf("%s: got %d: %.100s", name, status, text)
		}
	}
}

func TestNothingOutsideTheFolderIsReadOrWritten(t *testing.T) {
	t.Parallel()
	outside := t.TempDir()
	testbed.WriteFile(t, outside+"/other.xml", small)
	testbed.WriteFile(t, outside+"/private", "private @value1@")
	testbed.WriteFile(t, outside+"/in/template", "@value1@")
	e := serve(t, outside+"/in")
	if os.Symlink(outside, e.file("out")) != nil || os.Symlink("../made", e.file("dangling.xml")) != nil {
		t.Fatal("cannot make links")
	}
	testbed.WriteFile(t, e.file("input.xml"), small)
	for _, path := range []string{"../other.xml", outside + "/other.xml", "out/other.xml", "dangling.xml"} {
		for _, action := range []string{"open", "save", "check", "run", "state"} {
			q := e.opened("input.xml")
			q.Path, q.Replace = path, true
			if text := e.ask(action, q); !strings.Contains(text, "outside the editor's folder") {
				t.Errorf("%s of %s gave %s", action, path, text)
			}
		}
	}
	for _, edit := range [][2]string{{`"template"`, `"../private"`}, {`"template"`, `"out/private"`}, {"algorithm", `result="../made" algorithm`}, {"algorithm", `variables="dangling.xml" algorithm`}} {
		testbed.WriteFile(t, e.file("input.xml"), strings.Replace(small, edit[0], edit[1], 1))
		for _, action := range []string{"preview", "try", "run"} {
			if text := e.ask(action, e.opened("input.xml")); !strings.Contains(text, "outside the editor's folder") {
				t.Errorf("%s with %s gave %s", action, edit[1], text)
			}
		}
	}
	if entries, _ := os.ReadDir(outside); len(entries) != 3 {
		t.Errorf("outside there is now %v", entries)
	}
}

func TestSavingOverwritesNothingThatTheUserHasNotSeen(t *testing.T) {
	t.Parallel()
	e := serve(t, t.TempDir())
	testbed.WriteFile(t, e.file("input.xml"), small)
	testbed.WriteFile(t, e.file("other.xml"), "theirs")
	q := e.opened("input.xml")
	testbed.WriteFile(t, e.file("input.xml"), small+"\n")
	changed := e.ask("save", q)
	q.Path = "other.xml"
	if exists := e.ask("save", q); !strings.Contains(changed, "changed on disk") || !strings.Contains(exists, "exists already") ||
		testbed.ReadFile(t, e.file("input.xml")) != small+"\n" || testbed.ReadFile(t, e.file("other.xml")) != "theirs" {
		t.Errorf("got %s and %s", changed, exists)
	}
}

func TestEveryLanguageHasEveryText(t *testing.T) {
	t.Parallel()
	read := func(language string) (texts map[string]string) {
		if raw, _ := web.ReadFile("web/lang/" + language + ".json"); json.Unmarshal(raw, &texts) != nil {
			t.Fatalf("cannot read %s", language)
		}
		return texts
	}
	wanted := read("en")
	for _, a := range schema.Table {
		wanted[strings.Replace("."+a.Element+"."+a.Name, "..", ".root.", 1)[1:]] = a.Help
	}
	for _, language := range []string{"es", "fr", "de"} {
		texts := read(language)
		for key, english := range wanted {
			if texts[key] == "" || strings.Count(texts[key], "{") != strings.Count(english, "{") || len(texts) != len(wanted) {
				t.Errorf("%s has %q for %s", language, texts[key], key)
			}
		}
	}
}
