package main

import (
	"runtime"
	"sync"
	"time"
)

// The call that is stopped and two other goroutines contend for each lock, and yield while they hold it.

var (
	mutex   sync.Mutex
	shared  sync.RWMutex
	changed = sync.NewCond(&mutex)
	once    *sync.Once
	holding [3]int // of the other goroutines: in mutex, reading, writing
	rounds  [2]int
	ran     bool
	problem string
)

func hold(kind int, lock sync.Locker, excluded ...int) {
	lock.Lock()
	for _, other := range excluded {
		if holding[other] > 0 {
			problem = "two hold a lock"
		}
	}
	if kind >= 0 {
		holding[kind]++
		defer func() { holding[kind]-- }()
	}
	runtime.Gosched()
	changed.Broadcast()
	lock.Unlock()
}

func init() {
	for i := range rounds {
		go func() {
			for ; ; rounds[i]++ {
				hold(0, &mutex, 0)
				hold(1, shared.RLocker(), 2)
				hold(2, &shared, 1, 2)
			}
		}()
	}
}

func Setup() { once, ran = new(sync.Once), false }

func Work() {
	hold(-1, &mutex, 0)
	hold(-1, shared.RLocker(), 2)
	hold(-1, &shared, 1, 2)
	mutex.Lock()
	changed.Wait()
	mutex.Unlock()
	once.Do(func() {
		runtime.Gosched()
		ran = true
	})
	time.Sleep(1)
}

func Check() string {
	Work()
	for before := rounds; rounds[0] == before[0] || rounds[1] == before[1]; {
		runtime.Gosched()
	}
	if !ran {
		return "Once has not run"
	}
	return problem
}
