package matrix

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mpcotool/mpcotool/internal/input/pest/source"
	"github.com/mpcotool/mpcotool/internal/testbed"
)

// columnsOf gives all values, by column.
func columnsOf(m *Matrix) [][]float64 {
	columns := make([][]float64, len(m.Columns))
	for c := range columns {
		columns[c] = make([]float64, len(m.Rows))
	}
	m.Each(func(row, column int, value float64) { columns[column][row] = value })
	return columns
}

func show(m *Matrix) string { return fmt.Sprint(m.Rows, m.Columns, columnsOf(m)) }

func randomSource(rng *rand.Rand, rows, columns, nameLength int) (Source, [][]float64) {
	names := func(count int) (names []string) {
		for i := range count {
			names = append(names, fmt.Sprint(i, strings.Repeat(":", rng.IntN(nameLength))))
		}
		return names
	}
	values := make([][]float64, columns)
	for c := range values {
		for range rows {
			values[c] = append(values[c], float64(rng.IntN(2))*rng.NormFloat64()*math.Pow(10, float64(rng.IntN(400)-200)))
		}
	}
	return Source{Rows: names(rows), Columns: names(columns), Column: func(c int, dst []float64) { copy(dst, values[c]) }}, values
}

func TestMatricesReadBackAsTheyWereWritten(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		s, values := randomSource(rng, 1+rng.IntN(9), 1+rng.IntN(9), []int{11, 13, 21, 199}[rng.IntN(4)])
		var file bytes.Buffer
		if err := WriteBinary(&file, s); err != nil {
			t.Fatal(err)
		}
		fits := !slices.ContainsFunc(s.Rows, func(name string) bool { return len(name) > 20 }) && !slices.ContainsFunc(s.Columns, func(name string) bool { return len(name) > 12 })
		data := file.Bytes()
		m, err := ReadBinary(bytes.NewReader(data), int64(len(data)))
		if err != nil || !reflect.DeepEqual(columnsOf(m), values) || !slices.Equal(m.Rows, s.Rows) || !slices.Equal(m.Columns, s.Columns) || fits != (data[3] == 0xff) {
			t.Fatalf("%v by %v read back as %+v, with %v", s.Rows, s.Columns, m, err)
		}
		cut := rng.IntN(len(data))
		if _, err := ReadBinary(bytes.NewReader(data[:cut]), int64(cut)); err == nil {
			t.Fatalf("a file that is cut at %d of %d bytes is read", cut, len(data))
		}

		size := 1 + rng.IntN(20)
		s, values = randomSource(rng, size, size, 30)
		var text strings.Builder
		_ = WriteSymmetric(&text, s)
		if m, err = ParseText(text.String()); err != nil || !reflect.DeepEqual(columnsOf(m.Transpose()), values) || !slices.Equal(m.Columns, s.Rows) {
			t.Fatalf("%s read back as %+v, with %v", &text, m, err)
		}
	}
}

func denseFile() string {
	var data []byte
	for _, part := range []any{[]int32{0, -2, -2, 1, 2}, []byte("Abb"), int32(2), []byte("r0"), []float64{1, 0}, int32(4), []byte("base"), []float64{3, 4}} {
		data, _ = binary.Append(data, binary.LittleEndian, part)
	}
	return string(data)
}

func TestEachKindOfFileIsReadOrRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"m.bin", denseFile(), "[r0 base] [a bb] [[1 3] [0 4]]"},
		{"m.bin", denseFile()[:50], "cut short"},
		{"m.jcb", "real_name,a,b\n0,1,2\n", "no binary matrix"},
		{"m.cov", "2 2 -1\n1.0D0\n4\n* row and column names\nA\nB\n", "[a b] [a b] [[1 0] [0 4]]"},
		{"m.mat", "1 2 2\r\n1\r\n2\r\n* Row Names\r\ny\r\n* column names\r\na\r\nb\r\n", "[y] [a b] [[1] [2]]"},
		{"m.mat", "2 2 1\n1 2 3\n* row and column names\na\nb\n", "it has 3 values, where its first line calls for 4"},
		{"m.mat", "1000000000 1000000000 1\n1\n", "but names 0 and 0"},
		{"m.mat", "1 1 1\nx\n", `line 2: "x" is not a number`},
		{"m.CSV", "\ufeff,A,\"b\"\r\nBASE,1, 2\r\n,,\r\n", "[base] [a b] [[1] [2]]"},
		{"m.csv", "sep=;\nreal_name;a\n0;1\n", "[0] [a] [[1]]"},
		{"m.csv", "real_name;a;b\n0;1,5;2\n", "decimal comma"},
		{"m.csv", "real_name,a,b\n0,1,\n", `line 2, column "b": "" is not a number`},
		{"m.csv", "real_name,a,b\n0,1\n", "line 2 has 2 cells"},
		{"m.csv", "real_name,a,A\n0,1,2\n", `two columns have the name "a"`},
		{"m.unc", "START STANDARD_DEVIATION\n a 3 # wide\n std_multiplier 2\nEND STANDARD_DEVIATION\n" +
			"start covariance_matrix\nfile \"Pair 1.cov\"\nvariance_multiplier 0.25\nend covariance_matrix\n", "[a] [a] [[36]][b c] [b c] [[1 0.5] [0.5 2]]"},
		{"m.unc", "START STANDARD_DEVIATION\n a 3\n", "has no END"},
		{"m.unc", "START COVARIANCE_MATRIX\nfile pair.cov\n", "m.unc:2: there is no file pair.cov"},
		{"m.unc", "START PEST_CONTROL_FILE\n", "m.unc:1:"},
	} {
		dir := t.TempDir()
		testbed.WriteFile(t, filepath.Join(dir, c[0]), c[1])
		testbed.WriteFile(t, filepath.Join(dir, "Pair 1.cov"), "2 2 1\n4 2\n2 8\n* row and column names\nb\nc\n")
		parts, err := ReadCovariance(source.FolderOf(filepath.Join(dir, "case.pst")), c[0])
		got := fmt.Sprint(err)
		for i := 0; err == nil && i < len(parts); i++ {
			got += show(parts[i])
		}
		if !strings.Contains(got, c[2]) {
			t.Errorf("%s with %q gives %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func FuzzMatrix(f *testing.F) {
	var file bytes.Buffer
	s, _ := randomSource(rand.New(rand.NewPCG(1, 1)), 2, 2, 3)
	_ = WriteBinary(&file, s)
	for _, seed := range []string{file.String(), denseFile(), "2 2 -1\n1 4\n* row and column names\na\nb\n", "real_name,a\n0,1\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data string) {
		check := func(m *Matrix, err error) {
			if err == nil {
				m.Each(func(row, column int, value float64) {
					if row >= len(m.Rows) || column >= len(m.Columns) || math.IsNaN(value) {
						t.Errorf("it has %g at %d, %d", value, row, column)
					}
				})
			}
		}
		check(ReadBinary(strings.NewReader(data), int64(len(data))))
		check(ParseText(data))
		check(ParseCSV(data))
	})
}
