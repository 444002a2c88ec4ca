package cell

import (
	"encoding/json"
	"testing"
)

func roundTrip[T bool | float64](t *testing.T, forms map[string]string) {
	t.Helper()
	for written, want := range forms {
		for _, text := range []string{written, want} { // A worker reads what was written for it.
			var read ByState[T]
			if err := json.Unmarshal([]byte(text), &read); err != nil || string(must(json.Marshal(read))) != want {
				t.Errorf("%s gave %+v and %v, want %s", text, read, err, want)
			}
		}
	}
}

func TestEachShortFormIsAListOrNames(t *testing.T) {
	roundTrip[bool](t, map[string]string{
		`[true, false]`: `[true,false]`, `["b", "a"]`: `{"a":true,"b":true}`, `"a"`: `{"a":true}`,
		`false`: `{"*":false}`, `[]`: `{}`, `{"*": true, "a": false}`: `{"*":true,"a":false}`,
	})
	roundTrip[float64](t, map[string]string{`[0, 0.5]`: `[0,0.5]`, `"a"`: `{"a":1}`, `-3`: `{"*":-3}`})
}
