package result

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"

	"github.com/mpcotool/mpcotool/internal/text/textfile"
)

// WriteJSON replaces a file with the JSON of value.
func WriteJSON(path string, value any) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if _, isSummary := value.(*Summary); isSummary {
		encoder.SetIndent("", "  ")
	}
	if err := encoder.Encode(value); err != nil {
		return err
	}
	return textfile.Replace(path, text.Bytes())
}

// ReadJSON is the reverse of [WriteJSON].
func ReadJSON(path string, value any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, value); err != nil {
		return fmt.Errorf("%s is damaged (%w); run the search again to rewrite it", Short(path), err)
	}
	return nil
}

// A Number is null in JSON where it is not finite.
type Number float64

// Known reports whether the number is finite.
func (n Number) Known() bool { return !math.IsNaN(float64(n)) && !math.IsInf(float64(n), 0) }

func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Known() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func (n *Number) UnmarshalJSON(text []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(text, (*float64)(n))
}

// Named is a JSON object that keeps its order.
type Named[T any] []Entry[T]

// An Entry is one key of a [Named].
type Entry[T any] struct {
	Name  string
	Value T
}

// Add appends a key.
func (list *Named[T]) Add(name string, value T) { *list = append(*list, Entry[T]{name, value}) }

func (list Named[T]) MarshalJSON() ([]byte, error) {
	text := []byte{'{'}
	for i, entry := range list {
		if i > 0 {
			text = append(text, ',')
		}
		name, _ := json.Marshal(entry.Name) // a string cannot fail
		value, err := json.Marshal(entry.Value)
		if err != nil {
			return nil, err
		}
		text = append(append(append(text, name...), ':'), value...)
	}
	return append(text, '}'), nil
}

func (list *Named[T]) UnmarshalJSON(text []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	_, err := decoder.Token()
	for *list = nil; err == nil && decoder.More(); {
		var name json.Token
		if name, err = decoder.Token(); err == nil {
			entry := Entry[T]{Name: fmt.Sprint(name)}
			err = decoder.Decode(&entry.Value)
			*list = append(*list, entry)
		}
	}
	return err
}
