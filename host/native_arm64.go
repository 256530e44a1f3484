package host

import "github.com/arborjit/arbor/arm64"

var nativeTarget = arm64.Target
