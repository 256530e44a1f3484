package bridge

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"
)

type running struct {
	Runtime
	ctx context.Context
}

func (r running) Context() context.Context { return r.ctx }

func TestAwaitLeavesWorkThatDoesNotEnd(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := &Session{Runtime: running{ctx: ctx}}
	defer func() { require.ErrorIs(t, s.errorOf(recover()), context.Canceled) }()
	s.await(func() {
		cancel()
		<-t.Context().Done()
	})
}
