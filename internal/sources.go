// Package internal holds the packages that any layer may import.
package internal

import "embed"

// Sources is the code of those packages, from which cache keys take their fingerprints.
//
//go:embed *
var Sources embed.FS
