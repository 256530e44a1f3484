local function countPrimes(composite, n)
  for i = 1, n do composite[i] = false end
  local count = 0
  for i = 2, n - 1 do
    if not composite[i] then
      count = count + 1
      for j = i + i, n - 1, i do composite[j] = true end
    end
  end
  return count
end
local marks, total = {}, 0
for _ = 1, 10 do total = total + countPrimes(marks, 100000) end
result = total
