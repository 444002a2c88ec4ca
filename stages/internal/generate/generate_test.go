//go:build unix

package generate_test

import (
	"testing"
	"time"

	"github.com/istate/istate/stages/internal/generate"
	"github.com/istate/istate/stages/internal/stagetest"
	"github.com/istate/istate/stages/internal/subprocess"
)

func generator(script string) generate.Generator {
	return generate.Generator{Command: subprocess.Command{Arguments: []string{"sh", "-c", script}}}
}

func TestWhatIsPrintedIsDecodedAsAFileIs(t *testing.T) {
	if got := stagetest.Must(generator(`printf 'a\r\nb' | gzip; echo noise >&2`).Text(t.Context())); string(got) != "a\nb" {
		t.Errorf("got %q", got)
	}
}

func TestAModelThatMayNotBeWholeIsRefused(t *testing.T) {
	for script, want := range map[string]string{
		"echo part; echo oops >&2; exit 2":       "exit status 2\noops",
		"echo model >&2":                         "it printed nothing; the model must go to its standard output\nmodel",
		"echo part; sleep 600 >/dev/null 2>&1 &": "it left processes running",
	} {
		_, err := generator(script).Text(t.Context())
		stagetest.Fails(t, script, err, want)
	}
	slow := generator("echo part; sleep 600")
	slow.Timeout = 50 * time.Millisecond
	_, err := slow.Text(t.Context())
	stagetest.Fails(t, "a slow one", err, "still running after its timeout of 50ms")
}
