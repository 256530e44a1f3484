local function escape(cx, cy, limit)
  local x, y = 0, 0
  for n = 0, limit - 1 do
    if x * x + y * y > 4 then return n end
    local nextX = x * x - y * y + cx
    y = 2 * x * y + cy
    x = nextX
  end
  return limit
end
local size, sum = 120, 0
for row = 0, size - 1 do
  for col = 0, size - 1 do
    sum = sum + escape(3 * col / size - 2, 2 * row / size - 1, 300)
  end
end
result = sum
