package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/istate/istate/artifacts"
)

// keySalt starts every hashed recipe. Changing it empties every cache.
const keySalt = "istate key 1\n"

// A Recipe is what a result depends on, as lines of "field value", so that
// explaining a miss is comparing text. The zero value is empty, and its methods return changed copies.
type Recipe struct {
	hashed, remarks, origins string
}

func line(field, value string) string {
	if value == "" || strings.ContainsAny(value, "\n\"") {
		value = strconv.Quote(value)
	}
	return word(field) + " " + value + "\n"
}

func word(field string) string {
	if !strings.ContainsAny(field, " \n") {
		return field
	}
	return strings.Join(strings.Fields(field), "_")
}

// With adds a field to the key.
func (r Recipe) With(field, value string) Recipe {
	r.hashed += line(field, value)
	return r
}

// Remark adds a field that is not part of the key, but helps to explain why an input changed.
func (r Recipe) Remark(field, value string) Recipe {
	r.remarks += line(field, value)
	return r
}

// Origin adds a field that is not part of the key, but from which some that are were worked out. An explanation gives it first.
func (r Recipe) Origin(field, value string) Recipe {
	r.origins += line(field, value)
	return r
}

const (
	remarksHeading = "-- remarks\n"
	originsHeading = "-- origins\n"
)

// hashedText returns what the node's key is the hash of. Inputs that are not done are left out.
func (n *Node) hashedText() []byte {
	text := make([]byte, 0, len(keySalt)+len(n.Recipe.hashed)+len(n.Recipe.remarks)+256)
	text = append(append(append(append(text, keySalt...), n.Kind...), '\n'), n.Recipe.hashed...)
	for _, input := range n.Inputs {
		if input.Node.record != nil {
			file, _ := input.Node.record.File(input.File)
			text = append(hex.AppendEncode(append(append(text, word(input.Label)...), ' '), file.Digest[:]), '\n')
		}
	}
	return text
}

func (n *Node) computeKey() {
	n.key, n.keyed = artifacts.Key(sha256.Sum256(n.hashedText())), true
}

// recipeText returns the node's recipe as a record stores it.
func (n *Node) recipeText() string {
	text := string(n.hashedText()[len(keySalt)+len(n.Kind)+1:])
	if n.Recipe.remarks != "" {
		text += remarksHeading + n.Recipe.remarks
	}
	if n.Recipe.origins != "" {
		text += originsHeading + n.Recipe.origins
	}
	return text
}
