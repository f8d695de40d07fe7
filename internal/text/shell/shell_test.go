package shell

import "testing"

func TestWordsAreQuotedOnlyWhereAShellNeedsIt(t *testing.T) {
	for _, c := range []struct{ word, posix, batch string }{
		{"input.xml", "input.xml", "input.xml"},
		{"", "''", `""`},
		{`C:\fit\a.xml`, `'C:\fit\a.xml'`, `C:\fit\a.xml`},
		{"x=1,2", "x=1,2", `"x=1,2"`},
		{"R&D's", `'R&D'\''s'`, `"R&D's"`},
		{`my fit\`, `'my fit\'`, `"my fit\\"`},
		{`a\"&b`, `'a\"&b'`, `"a\\""&b"`},
	} {
		if POSIX(c.word) != c.posix || Batch(c.word) != c.batch {
			t.Errorf("%s gives %s and %s", c.word, POSIX(c.word), Batch(c.word))
		}
	}
}
