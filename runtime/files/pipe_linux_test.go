package files

import (
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestOpeningANamedPipeWaitsForTheOtherEnd(t *testing.T) {
	dir := t.TempDir()
	name, top := filepath.Join(dir, "pipe"), mount(t, Grant{Host: dir})
	require.NoError(t, unix.Mkfifo(name, 0o666))
	for _, mode := range []Mode{Read, Write} {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Millisecond)
		_, err := Path{top, "pipe"}.Open(ctx, mode, 0)
		cancel()
		assert.ErrorIs(t, err, context.DeadlineExceeded)
	}
	_, err := Path{top, "pipe"}.Open(t.Context(), Write|NonBlocking, 0)
	assert.Equal(t, ErrNoDevice, ErrnoOf(err))

	writers := make(chan *os.File)
	go func() {
		w, err := os.OpenFile(name, os.O_WRONLY, 0)
		assert.NoError(t, err)
		writers <- w
	}()
	f, w := open(t, top, "pipe", Read), <-writers
	defer w.Close()
	f.NonBlocking = true
	_, err = f.Read(t.Context(), make([]byte, 1))
	assert.Equal(t, ErrAgain, ErrnoOf(err))
	_, err = w.WriteString("hello")
	require.NoError(t, err)
	assert.Equal(t, "hello", readAll(t, f))
}

func TestAGrantOfTheRootFollowsAnyLink(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(dir+"/f", []byte("text"), 0o666))
	require.NoError(t, os.Symlink(dir, dir+"/whole"))
	assert.Equal(t, "text", readAll(t, open(t, mount(t, Grant{Host: "/"}), dir[1:]+"/whole/f", Read)))
}
