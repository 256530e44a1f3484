package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

func try(action func()) {
	defer func() { fmt.Println("recovered:", recover()) }()
	action()
}

func locks() {
	var (
		wg           sync.WaitGroup
		mu           sync.Mutex
		rw           sync.RWMutex
		once         sync.Once
		total, pair  int
		torn, starts atomic.Int32
	)
	for i := range 8 {
		wg.Go(func() {
			once.Do(func() { runtime.Gosched(); starts.Add(1) })
			for range 10 {
				mu.Lock()
				seen := total
				runtime.Gosched()
				total = seen + 1
				mu.Unlock()
				if i%3 == 0 {
					rw.Lock()
					pair++
					runtime.Gosched()
					pair++
					rw.Unlock()
				} else {
					rw.RLocker().Lock()
					runtime.Gosched()
					torn.Or(int32(pair % 2))
					rw.RUnlock()
				}
			}
		})
	}
	wg.Wait()
	fmt.Println(total, pair, torn.Load(), starts.Load(), mu.TryLock(), mu.TryLock(), rw.TryRLock(), rw.TryLock())
	try(wg.Done)

	// One who always holds the lock when others can run does not keep it for ever.
	var greedy sync.Mutex
	var served atomic.Bool
	go func() {
		for !served.Load() {
			greedy.Lock()
			runtime.Gosched()
			greedy.Unlock()
		}
	}()
	runtime.Gosched()
	greedy.Lock()
	served.Store(true)
	greedy.Unlock()
}

func conditions() {
	cond, turn := sync.NewCond(new(sync.Mutex)), 0
	var wg sync.WaitGroup
	for i := 4; i >= 0; i-- {
		wg.Go(func() {
			cond.L.Lock()
			defer cond.L.Unlock()
			for turn != i {
				cond.Wait()
			}
			fmt.Print(i)
			turn++
			cond.Broadcast()
		})
	}
	wg.Wait()
	cond.Signal()
	failing := sync.OnceValue(func() int { panic("once") })
	try(func() { failing() })
	try(func() { failing() })
	fmt.Println(sync.OnceValues(func() (int, error) { return 1, nil })())
}

func containers() {
	var m sync.Map
	fmt.Println(m.LoadOrStore("a", 1))
	fmt.Println(m.Swap("a", 2))
	fmt.Println(m.CompareAndSwap("a", 1, 3), m.CompareAndSwap("a", 2, 3), m.CompareAndDelete("b", nil))
	m.Range(func(key, value any) bool { fmt.Println(key, value); return true })
	fmt.Println(m.LoadAndDelete("a"))
	fmt.Println((&sync.Pool{New: func() any { return "new" }}).Get(), new(sync.Pool).Get())

	var v atomic.Value
	var p atomic.Pointer[uint64]
	n := uint64(6)
	fmt.Println(v.CompareAndSwap(nil, 1), v.Swap(2), v.Load(), p.CompareAndSwap(nil, &n), atomic.AndUint64(p.Load(), 3), atomic.AddUint64(&n, ^uint64(0)))
	try(func() { v.Store("") })
	try(func() { v.Swap(nil) })
}

func timers() {
	start := time.Now()
	fired := <-time.After(2 * time.Millisecond)
	idle, expired := time.NewTimer(time.Hour), time.NewTimer(0)
	time.Sleep(time.Millisecond)
	fmt.Println(fired.Sub(start) >= 2*time.Millisecond, len(expired.C), cap(expired.C), expired.Stop(), expired.Stop())
	go idle.Reset(time.Millisecond)
	select {
	case <-expired.C:
		fmt.Println("a stopped timer fired")
	case <-idle.C:
		fmt.Println(idle.Stop())
	}
	ticker, ticks := time.NewTicker(time.Millisecond), 0
	for range ticker.C {
		if ticks++; ticks == 3 {
			break
		}
	}
	ticker.Stop()
	calls := make(chan string)
	never := time.AfterFunc(time.Hour, func() { calls <- "never" })
	soon := time.AfterFunc(time.Hour, func() { calls <- "soon" })
	fmt.Println(never.Stop(), soon.Reset(time.Millisecond), <-calls, soon.Reset(0), <-calls, soon.Stop(), time.Tick(0) == nil, time.Since(start) >= 7*time.Millisecond)
	try(func() { time.NewTicker(0) })
}

type foreign struct {
	context.Context
	done chan struct{}
}

func (f foreign) Done() <-chan struct{} { return f.done }
func (f foreign) Err() error            { return io.ErrNoProgress }

func contexts() {
	type key string
	root, cancel := context.WithCancelCause(context.WithValue(context.Background(), key("k"), "v"))
	child, release := context.WithTimeout(root, time.Hour)
	defer release()
	apart, called := context.WithoutCancel(child), make(chan bool)
	context.AfterFunc(child, func() { close(called) })
	stop := context.AfterFunc(child, func() { fmt.Println("called after all") })
	_, hasDeadline := child.Deadline()
	fmt.Printf("%v %T %v %v %v %v\n", root, child, child.Err(), child.Value(key("k")), hasDeadline, stop())
	cancel(errors.New("why"))
	<-called
	fmt.Println(child.Err(), context.Cause(child), apart.Err(), context.Cause(apart), apart.Value(key("k")), stop())

	brief, release := context.WithTimeoutCause(context.TODO(), time.Millisecond, io.EOF)
	defer release()
	<-brief.Done()
	fmt.Println(brief.Err(), context.Cause(brief), errors.Is(brief.Err(), context.DeadlineExceeded))

	parent := foreign{context.Background(), make(chan struct{})}
	adopted, release := context.WithCancel(parent)
	defer release()
	close(parent.done)
	<-adopted.Done()
	fmt.Println(adopted.Err())
	try(func() { context.WithValue(root, []int{}, 1) })
}

func pipes() {
	r, w := io.Pipe()
	go func() {
		fmt.Fprint(w, "first ")
		w.Write(nil)
		fmt.Fprint(w, "second")
		w.CloseWithError(io.ErrUnexpectedEOF)
	}()
	var err error
	for part := make([]byte, 4); err == nil; {
		var n int
		n, err = r.Read(part)
		fmt.Printf("%q ", part[:n])
	}
	fmt.Println(err)
	fmt.Println(w.Write([]byte("late")))
	r, w = io.Pipe()
	go func() {
		r.Read(make([]byte, 2))
		r.Close()
	}()
	fmt.Println(w.Write([]byte("unread")))
}

func pulls() {
	next, stop := iter.Pull(func(yield func(int) bool) {
		defer fmt.Println("cleaned up")
		for i := 0; yield(i); i++ {
		}
	})
	fmt.Println(next())
	fmt.Println(next())
	stop()
	stop()
	fmt.Println(next())
	pairs, _ := iter.Pull2(maps.All(map[string]int{"a": 1}))
	for range 3 {
		fmt.Println(pairs())
	}
	_, stop = iter.Pull(slices.Values([]int{1}))
	stop()
	next, _ = iter.Pull(func(func(int) bool) { panic("inside") })
	try(func() { next() })
	fmt.Println(next())
	exited := make(chan bool)
	go func() {
		defer close(exited)
		next, _ := iter.Pull(func(func(int) bool) { runtime.Goexit() })
		fmt.Println(next())
	}()
	<-exited
}

func main() {
	locks()
	conditions()
	containers()
	timers()
	contexts()
	pipes()
	pulls()
}
