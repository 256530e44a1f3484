"use strict";
const page = JSON.parse(document.getElementById("data").textContent);
const byId = id => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const show = (id, ...children) => { byId(id).replaceChildren(); fill(byId(id), {}, children); };

// linked makes each match of names clickable. Things with one key light up together.
function linked(text, names) {
  return text.split(names).map((part, i) => i % 2 ? html("span", {"data-key": part}, part) : part);
}
const valuesAndBlocks = /\b([vtb]\d+)\b(?<!\$b\d)/;
const numbered = (number, key, content) =>
  html("div", key ? {"data-key": key} : {}, html("span", {class: "number"}, String(number)), content);

function showText(f) {
  // A function from package jit starts as SSA.
  for (const id of ["source", "bytecode"]) byId(id).parentNode.style.display = f.Bytecode ? "" : "none";
  showFrontEnd(f.Bytecode || []);
  show("ssa", f.SSA.map(line => html("div", {}, linked(line, valuesAndBlocks))));
  show("allocation", f.Allocation.map(line => html("div", /^ *\+/.test(line) ? {class: "edit"} : {}, linked(line, valuesAndBlocks))));
  show("asm", f.Asm.map(line => html("div", {}, line)));
}

function showFrontEnd(bytecode) {
  const placed = bytecode.filter(line => line.Line > 0), source = placed.length && page.Sources[placed[0].File];
  if (source) {
    const numbers = placed.map(line => line.Line);
    const first = Math.max(numbers.reduce((a, b) => Math.min(a, b)) - 1, 1), last = numbers.reduce((a, b) => Math.max(a, b)) + 1;
    show("source", source.split(/\r?\n/).slice(first - 1, last).map((text, i) => numbered(first + i, "line" + (first + i), text)));
  } else {
    show("source", html("span", {class: "hint"}, "No source."));
  }
  show("bytecode", bytecode.map((line, pc) => numbered(pc, line.Line && "line" + line.Line, linked(line.Text, /\b(r\d+)\b/))));
}

const node = {width: 36, height: 16, step: 30};

function drawBlock(f, b, x, y) {
  const block = f.Blocks[b];
  return svg("g", {class: "node", "data-key": "b" + b, transform: `translate(${x - node.width / 2},${y - node.height / 2})`},
    svg("title", {}, `frequency ${+block.Frequency.toPrecision(3)}, ${block.To - block.From} instructions, ${block.Edits} edits`),
    svg("rect", {width: node.width, height: node.height, rx: 3}),
    svg("text", {x: node.width / 2, y: 12, "text-anchor": "middle"}, "b" + b));
}

// Blocks stand in one column in reverse postorder. Forward edges bow right, backward ones left.
function showFlow(f) {
  const bow = edge => 16 + 14 * Math.sqrt(Math.abs(edge.To - edge.From));
  const widest = side => f.Edges.filter(side).reduce((most, edge) => Math.max(most, bow(edge)), 0);
  const x = widest(edge => edge.To <= edge.From) + node.width, y = b => 14 + b * node.step;
  const links = f.Edges.map(edge => {
    const side = edge.To > edge.From ? 1 : -1, at = x + side * node.width / 2, out = at + side * bow(edge);
    const d = edge.To === edge.From + 1 ? `M${x},${y(edge.From) + node.height / 2}V${y(edge.To) - node.height / 2}`
      : `M${at},${y(edge.From) + 3}C${out},${y(edge.From) + 9} ${out},${y(edge.To) - 9} ${at},${y(edge.To) - 3}`;
    return svg("path", {d, class: `link ${edge.Critical ? "critical" : ""} ${edge.Split ? "split" : ""}`, "marker-end": "url(#arrow)"},
      svg("title", {}, `b${edge.From} → b${edge.To} ${edge.Fate}`));
  });
  const arrow = svg("marker", {id: "arrow", markerUnits: "userSpaceOnUse", markerWidth: 6, markerHeight: 6, refX: 6, refY: 3, orient: "auto"},
    svg("path", {d: "M0,0L6,3L0,6z", fill: "#52606d"}));
  show("flow", svg("svg", {width: x + node.width + widest(edge => edge.To > edge.From), height: y(f.Blocks.length)},
    arrow, links, f.Blocks.map((_, b) => drawBlock(f, b, x, y(b)))));
}

// A dominator has a lower number than what it dominates, so two sweeps lay the tree out.
function showTree(f) {
  const leaves = f.Blocks.map(() => 0), depth = [0], left = [0], taken = [0], pitch = node.width + 6;
  for (let b = leaves.length - 1; b >= 0; b--) {
    leaves[b] ||= 1;
    if (b > 0) leaves[f.Blocks[b].Dominator] += leaves[b];
  }
  const x = b => (left[b] + leaves[b] / 2) * pitch, y = b => 14 + depth[b] * node.step, links = [];
  for (let b = 1; b < leaves.length; b++) {
    const parent = f.Blocks[b].Dominator;
    [depth[b], left[b], taken[b]] = [depth[parent] + 1, left[parent] + taken[parent], 0];
    taken[parent] += leaves[b];
    links.push(svg("path", {class: "link", d: `M${x(parent)},${y(parent)}L${x(b)},${y(b)}`}));
  }
  show("tree", svg("svg", {width: leaves[0] * pitch, height: 30 + depth.reduce((a, b) => Math.max(a, b)) * node.step},
    links, f.Blocks.map((_, b) => drawBlock(f, b, x(b), y(b)))));
}

function drawPressure(f, x, top, height) {
  return f.Pressure.Live.flatMap((live, kind) => {
    const most = live.reduce((a, b) => Math.max(a, b), 0);
    if (most === 0) return [];
    const scale = Math.max(...f.Registers, ...f.Pressure.Live.map(counts => counts.reduce((a, b) => Math.max(a, b), 0)));
    const y = count => top + height * (1 - count / scale), colour = ["#1c7ed6", "#ae3ec9"][kind];
    const steps = counts => counts.map((count, i) => `V${y(count)}H${x(i + 1)}`).join("");
    return [
      svg("path", {d: `M${x(0)},${y(0)}${steps(f.Pressure.InRegisters[kind])}V${y(0)}z`, fill: colour, opacity: 0.2}),
      svg("path", {d: `M${x(0)},${y(0)}${steps(live)}`, fill: "none", stroke: colour},
        svg("title", {}, `class ${kind}: at most ${most} live values; shaded, those in registers`)),
      svg("path", {d: `M${x(0)},${y(f.Registers[kind])}H${x(live.length)}`, stroke: colour, "stroke-dasharray": "2 3"}),
      svg("text", {x: 0, y: top + 8 + 12 * kind, style: `fill: ${colour}`}, `${most}/${f.Registers[kind]}`),
    ];
  });
}

function showRanges(f) {
  const count = f.Blocks.at(-1).To, margin = 44, line = 13, top = 76;
  const step = Math.max(6, Math.min(28, (byId("ranges").clientWidth - margin - 24) / count)), x = i => margin + i * step;
  const rows = new Map();
  for (const segment of (f.Segments ?? []).sort((a, b) => a.From - b.From || a.Register - b.Register)) {
    if (!rows.has(segment.Value)) rows.set(segment.Value, []);
    rows.get(segment.Value).push(segment);
  }
  const height = top + rows.size * line;
  const drawSegment = s => svg("g", {},
    svg("title", {}, `${s.Value} in ${s.Location}`),
    svg("rect", {x: x(s.From), width: x(s.To) - x(s.From), height: line - 2, rx: 2,
      fill: s.Register < 0 ? "#ced4da" : `hsl(${s.Register * 137.5 % 360} 70% 72%)`}),
    x(s.To) - x(s.From) > 6.2 * s.Location.length
      ? svg("text", {x: (x(s.From) + x(s.To)) / 2, y: 9, "text-anchor": "middle"}, s.Location) : []);
  const ranges = [...rows].map(([value, segments], row) =>
    svg("g", {class: "range", "data-key": value, transform: `translate(0,${top + row * line})`},
      svg("rect", {class: "band", y: -1, width: x(count), height: line}), svg("text", {y: 9}, value),
      segments.sort((a, b) => (a.Register >= 0) - (b.Register >= 0)).map(drawSegment)));
  const rules = f.Blocks.flatMap((block, b) => [
    svg("path", {class: "rule", d: `M${x(block.From)},0V${height}`}),
    ...x(block.To) - x(block.From) > 18 ? [svg("text", {x: x(block.From) + 2, y: 9, "data-key": "b" + b}, "b" + b)] : []]);
  show("ranges", svg("svg", {width: x(count) + 2, height}, rules, drawPressure(f, x, 16, top - 24), ranges));
}

function showCopies(f) {
  const critical = f.Edges.filter(edge => edge.Critical), busy = critical.filter(edge => edge.Fate || edge.Edits);
  const rows = busy.map(edge => html("tr", {},
    html("td", {class: edge.Split ? "split" : "critical"}, linked(`b${edge.From} → b${edge.To}`, valuesAndBlocks)),
    html("td", {}, String(edge.Copies)),
    html("td", {}, edge.Fate || "makes up for a sibling's", (edge.Edits ?? []).map(edit => html("div", {class: "code edit"}, linked(edit, valuesAndBlocks))))));
  show("copies", html("p", {}, `${critical.length} critical edges, ${busy.length} with copies, ${busy.filter(edge => edge.Split).length} split.`),
    rows.length ? html("table", {}, html("tr", {}, ["Edge", "Copies", "Where they went"].map(name => html("th", {}, name))), rows) : []);
}

function choose(key, origin) {
  const revealed = new Set([origin?.closest("section")]);
  for (const element of document.querySelectorAll("[data-key]")) {
    const chosen = element.classList.toggle("chosen", element.dataset.key === key), section = element.closest("section");
    if (chosen && !revealed.has(section)) {
      revealed.add(section);
      element.scrollIntoView({block: "nearest"});
    }
  }
}

function showFunction() {
  const f = page.Functions[byId("functions").selectedIndex];
  if (f) for (const draw of [showText, showFlow, showTree, showRanges, showCopies]) draw(f);
}

document.addEventListener("click", event => {
  const target = event.target.closest("[data-key]");
  if (target) choose(target.classList.contains("chosen") ? null : target.dataset.key, target);
});
byId("title").textContent = document.title = page.Title;
show("functions", (page.Functions ?? []).map(f => html("option", {}, f.Name)));
byId("functions").addEventListener("change", showFunction);
showFunction();
// A link can name what to highlight: page.html#v12.
if (location.hash) choose(location.hash.slice(1));
