local best, bestSteps = 1, 0
for start = 1, 19999 do
  local a, steps = start, 0
  while a ~= 1 do
    if a % 2 == 0 then a = a / 2 else a = 3 * a + 1 end
    steps = steps + 1
  end
  if steps > bestSteps then best, bestSteps = start, steps end
end
result = best + bestSteps
