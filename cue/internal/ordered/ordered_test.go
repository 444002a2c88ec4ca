package ordered

import (
	"encoding/json"
	"fmt"
	"testing"
)

func TestFieldsKeepTheirOrder(t *testing.T) {
	var named Named[Named[int]]
	if err := json.Unmarshal([]byte(`{"z": {"b": 1, "a": 2}, "é\"": {}}`), &named); err != nil {
		t.Fatal(err)
	}
	inner, found := named.Find("z")
	if got, want := fmt.Sprint(named.Names(), inner, found), `[z é"] [{b 1} {a 2}] true`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if _, found := named.Find("b"); found {
		t.Error("an inner field was found")
	}
	if json.Unmarshal([]byte(`{"a": "text"}`), new(Named[int])) == nil {
		t.Error("text was taken for a number")
	}
}
