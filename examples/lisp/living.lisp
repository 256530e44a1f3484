(def (even? n) (if n (odd? (- n 1)) 1))
(def (odd? n) (if n (even? (- n 1)) 0))
(print (even? 1000000))

(def (step) 1)
(def (climb turns)
  (set height 0)
  (while turns
    (set height (+ height (step)))
    (if (= turns 3) (def (step) 100) 0)
    (set turns (- turns 1)))
  height)
(print (climb 5))

(def (once) (def (once) 2) 1)
(print (+ (once) (* 10 (once))))

(def (main)
  (set sum 0)
  (set n 0)
  (while (< n 2000)
    (set n (+ n 1))
    (set sum (+ sum (eval (* n n)))))
  (print sum))
