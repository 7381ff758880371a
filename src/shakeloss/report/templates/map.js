// The interactive map: a BokehJS plot in metres, with its legend, names, degrees and read-out.
// shakelossMap(base) draws the background. Its show(result) lays cells or buildings over that.
"use strict";
async function shakelossMap(base) {
  const part = (name) => document.getElementById(`map-${name}`);
  const element = (tag, text, className = "") =>
    Object.assign(document.createElement(tag), { textContent: text, className });
  const EARTH_RADIUS = 6378137, INK = "#1c2430", MUTED = "#5b6675";
  const { Models } = Bokeh;

  async function unpack(text) {
    const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const reader = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate")).getReader();
    const chunks = [];
    for (let next; !(next = await reader.read()).done; ) chunks.push(next.value);
    const words = new Uint32Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0) / 4);
    let at = 0;
    for (const chunk of chunks)
      for (const byte of chunk) words[at % words.length] |= byte << (8 * Math.floor(at++ / words.length));
    return words;
  }
  const decimal = (word) => (word === 1 ? NaN : (word & 65535) * 10 ** ((word >>> 16) - 400) || 0);

  // The value of a square grid at a share across and up it.
  function between(grid, across, up) {
    const last = grid.length - 1, i = Math.floor(across * last), j = Math.floor(up * last);
    const u = across * last - i, v = up * last - j;
    const along = (row) => (1 - u) * (row[i] ?? NaN) + u * (row[i + 1] ?? NaN);
    return (1 - v) * along(grid[j]) + v * along(grid[j + 1]);
  }
  const isInside = (across, up) => across >= 0 && across < 1 && up >= 0 && up < 1;
  const shares = ([west, east, south, north], x, y) => [(x - west) / (east - west), (y - south) / (north - south)];
  function degreesAt(x, y) {
    const place = shares(base.extent, x, y);
    return base.degrees.map((grid) => (isInside(...place) ? between(grid, ...place) : NaN));
  }

  const range = (start, end) => new Models.Range1d({ start, end });
  const plot = new Models.Plot({
    name: "map",
    x_range: range(...base.views[0][1].slice(0, 2)),
    y_range: range(...base.views[0][1].slice(2)),
    toolbar_location: null,
    sizing_mode: "stretch_both",
    min_border: 0,
    background_fill_color: base.water,
    outline_line_color: null,
  });
  // The wheel zooms only with Ctrl held, so that it still scrolls the page.
  const wheel = new Models.WheelZoomTool({ modifiers: { ctrl: true }, zoom_on_axis: false, maintain_focus: false });
  plot.toolbar.setv({ tools: [new Models.PanTool(), wheel], active_scroll: wheel });
  function glyph(kind, data, look) {
    const source = new Models.ColumnDataSource({ data });
    const fields = Object.fromEntries(Object.keys(data).map((field) => [field, { field }]));
    const drawn = new Models.GlyphRenderer({ data_source: source, glyph: new Models[kind]({ ...fields, ...look }) });
    plot.renderers = [...plot.renderers, drawn];
    return source;
  }
  const paths = (lines) => ({ xs: lines.map((line) => line[0]), ys: lines.map((line) => line[1]) });
  const noPicture = { image: [], x: [], y: [], dw: [], dh: [] };
  if (base.tiles) {
    const tiles = new Models.WMTSTileSource({ url: base.tiles.url, attribution: base.tiles.credit });
    plot.renderers = [new Models.TileRenderer({ tile_source: tiles, alpha: 0.7 })];
  } else glyph("Patches", { ...paths(base.areas), fill_color: base.fills }, { line_color: null });
  const picture = glyph("ImageRGBA", noPicture, { global_alpha: base.tiles ? 0.8 : 1 });
  if (!base.tiles) {
    glyph("MultiLine", paths(base.coasts), { line_color: "#6f9bb8" });
    glyph("MultiLine", paths(base.countries), { line_color: INK, line_dash: [6, 3] });
  }
  const outlines = glyph("MultiLine", paths([]), { line_color: MUTED, line_width: 0.7, line_alpha: 0.8 });
  const markers = glyph("Scatter", { x: [], y: [], size: [], fill_color: [] }, { line_color: MUTED });
  const rupture = glyph("MultiLine", { ...paths([]), line_color: [], line_width: [] }, {});
  const star = glyph("Scatter", { x: [], y: [] }, { marker: "star", size: 27, fill_color: "white", line_color: INK, line_width: 1.5 });

  part("frame").classList.add("live");
  const page = new (Bokeh.require("document").Document)();
  page.add_root(plot);
  await Bokeh.embed.add_document_standalone(page, part("plot"));

  const size = () => [part("plot").clientWidth, part("plot").clientHeight];
  const centre = () => [plot.x_range, plot.y_range].map(({ start, end }) => (start + end) / 2);
  let result = { layers: [] }, shown, chosen, metres, cellAt, cellOfPixel;
  const fromPixels = (left, top) => [plot.x_range.start + left * metres, plot.y_range.end - top * metres];

  // The cell at a share across and up the image, through the grid that undoes the projection.
  function cellOf(across, up) {
    if (!cellAt || !isInside(across, up)) return -1;
    const [columns, rows] = result.shape;
    const column = Math.floor(between(result.warp[0], across, up)), row = Math.floor(between(result.warp[1], across, up));
    return column < 0 || column >= columns || row < 0 || row >= rows ? -1 : cellAt[row * columns + column];
  }

  // As cellOf for every pixel, but a row at a time, which is many times as fast.
  function cellsOfPixels(width, height) {
    const cells = new Int32Array(width * height), [columns, rows] = result.shape, last = result.warp[0].length - 1;
    for (let line = 0; line < height; line++) {
      const up = ((line + 0.5) / height) * last, j = Math.floor(up), v = up - j;
      const [xs, ys] = result.warp.map((grid) => grid[j].map((below, i) => below + v * (grid[j + 1][i] - below)));
      for (let pixel = 0; pixel < width; pixel++) {
        const across = ((pixel + 0.5) / width) * last, i = Math.floor(across), u = across - i;
        const column = Math.floor(xs[i] + u * (xs[i + 1] - xs[i])), row = Math.floor(ys[i] + u * (ys[i + 1] - ys[i]));
        const isOn = column >= 0 && column < columns && row >= 0 && row < rows;
        cells[line * width + pixel] = isOn ? cellAt[row * columns + column] : -1;
      }
    }
    return cells;
  }

  async function show(next) {
    for (const layer of next.layers) layer.values = Float64Array.from(await unpack(layer.values), decimal);
    const steps = next.steps && (await unpack(next.steps));
    result = next;
    cellAt = cellOfPixel = null;
    if (steps) {
      cellAt = new Int32Array(next.shape[0] * next.shape[1]).fill(-1);
      let offset = 0;
      steps.forEach((step, cell) => (cellAt[(offset += step)] = cell));
      cellOfPixel = cellsOfPixels(...next.shape.map((cells) => cells * next.oversample));
    }
    outlines.data = paths(next.outlines ?? []);
    const corners = next.rupture ?? [[], []], ring = corners.map((along) => [...along, ...along.slice(0, 1)]);
    const top = corners.map((along) => along.slice(0, along.length / 2));
    rupture.data = { ...paths([ring, ring, top]), line_color: ["white", INK, INK], line_width: [4, 1.5, 3] };
    star.data = { x: next.epicentre?.[0] ?? [], y: next.epicentre?.[1] ?? [] };
    part("layers").replaceChildren(...next.layers.map((layer) => {
      const button = Object.assign(element("button", layer.title), { value: layer.column, type: "button" });
      button.onclick = () => {
        chosen = layer.column;
        showLayer(layer);
      };
      return button;
    }));
    showLayer(next.layers.find((layer) => layer.column === chosen) ?? next.layers[0]);
  }

  function colourOf(layer, value) {
    const share = layer.logarithmic
      ? Math.log(Math.max(value, layer.low) / layer.low) / Math.log(layer.high / layer.low)
      : (value - layer.low) / (layer.high - layer.low);
    return layer.colours[Math.round(Math.min(share || 0, 1) * (layer.colours.length - 1))];
  }

  function showLayer(layer) {
    shown = layer;
    if (result.markers) {
      const order = [...layer.values.keys()].sort((a, b) => layer.values[a] - layer.values[b]);
      const [x, y] = result.markers.map((along) => order.map((index) => along[index]));
      const fill_color = order.map((index) => `rgb(${colourOf(layer, layer.values[index])})`);
      markers.data = { x, y, fill_color, size: order.map(() => (order.length > 1000 ? 6 : order.length > 200 ? 9 : 13)) };
      picture.data = noPicture;
    } else {
      const colours = Uint32Array.from(layer.values, (value) => {
        const [red, green, blue] = colourOf(layer, value);
        return Number.isNaN(value) ? 0 : red | (green << 8) | (blue << 16) | (255 << 24);
      });
      const pixels = new Uint32Array(cellOfPixel.length), [west, east, south, north] = result.image;
      for (let pixel = 0; pixel < pixels.length; pixel++) if (cellOfPixel[pixel] >= 0) pixels[pixel] = colours[cellOfPixel[pixel]];
      const shape = [result.shape[1], result.shape[0]].map((cells) => cells * result.oversample);
      const image = Bokeh.require("core/util/ndarray").ndarray(pixels, { dtype: "uint32", shape });
      picture.data = { image: [image], x: [west], y: [south], dw: [east - west], dh: [north - south] };
      markers.data = { x: [], y: [], size: [], fill_color: [] };
    }
    part("title").textContent = layer.unit ? `${layer.title} (${layer.unit})` : layer.title;
    part("ramp").style.background = `linear-gradient(to right, ${layer.colours.map((c) => `rgb(${c})`)})`;
    part("ticks").replaceChildren(...layer.ticks.map(([share, text]) => placed(element("span", text), `${100 * share}%`)));
    for (const button of part("layers").children) button.ariaPressed = button.value === layer.column;
    part("readout").hidden = true;
  }

  function placed(label, left, top = "") {
    Object.assign(label.style, { left, top });
    return label;
  }

  function look([x, y], perPixel) {
    const [across, up] = size().map((pixels) => (pixels * perPixel) / 2);
    plot.y_range.setv({ start: y - up, end: y + up });
    plot.x_range.setv({ start: x - across, end: x + across });
  }

  function fit([left, right, bottom, top]) {
    const [across, up] = size();
    look([(left + right) / 2, (bottom + top) / 2], Math.max((right - left) / across, (top - bottom) / up));
  }

  function names() {
    const kept = [], [across, up] = size();
    for (const [name, x, y, isTown] of base.places) {
      const left = (x - plot.x_range.start) / metres, top = (plot.y_range.end - y) / metres, half = 4 * name.length;
      const seen = left > half + 18 && left < across - half && top > 10 && top < up - 38;
      if (seen && kept.every((k) => Math.abs(k.left - left) > k.half + half + 25 || Math.abs(k.top - top) > 48))
        kept.push({ name, left, top, half, isTown });
      if (kept.length > across / 55) break;
    }
    return kept.map(({ name, left, top, isTown }) => {
      const label = element("span", "", isTown ? "town" : "group");
      label.append(element("b", name));
      return placed(label, `${left}px`, `${top}px`);
    });
  }

  // Round longitudes along the lower edge (side 0), or latitudes up the left one.
  function degrees(side) {
    const pixels = size(), labels = [], stride = 2;
    const at = (pixel) => degreesAt(...(side ? fromPixels(0, pixel) : fromPixels(pixel, pixels[1])))[side];
    const values = Array.from({ length: pixels[side] / stride }, (_, index) => at(index * stride));
    const known = values.filter(Number.isFinite);
    const least = ((Math.max(...known) - Math.min(...known)) / known.length / stride) * 90;
    const power = 10 ** Math.floor(Math.log10(least)), step = power * [1, 2, 5, 10].find((m) => m * power >= least);
    values.forEach((value, index) => {
      const ends = [values[index - 1], value].map((end) => Math.floor(end / step)), pixel = index * stride;
      if (Math.abs(ends[0] - ends[1]) !== 1 || pixel < 35 || pixel > pixels[side] - 35) return;
      const round = Number((((Math.max(...ends) * step + 540) % 360) - 180).toFixed(5));
      const text = `${Math.abs(round)}°${round % 180 ? ["EW", "NS"][side][+(round < 0)] : ""}`;
      labels.push(side ? placed(element("span", text, "lat"), "0", `${pixel}px`) : placed(element("span", text, "lon"), `${pixel}px`));
    });
    return labels;
  }

  function moved() {
    if (!size()[0]) return;
    metres = (plot.x_range.end - plot.x_range.start) / size()[0];
    const km = metres / 1000 / (base.mercator ? Math.cosh(centre()[1] / EARTH_RADIUS) : 1);
    const power = 10 ** Math.floor(Math.log10(120 * km));
    const length = power * [5, 2, 1].find((step) => step * power <= 120.001 * km);
    part("scale").style.width = `${length / km}px`;
    part("scale").textContent = `${Number(length.toPrecision(1))} km`;
    part("labels").replaceChildren(...names(), ...degrees(0), ...degrees(1));
  }

  // Of markers that lie on each other, the one on top.
  function featureAt(x, y) {
    const exact = cellAt ? cellOf(...shares(result.image, x, y)) : -1;
    if (exact >= 0 || !result.markers) return exact;
    const away = result.markers[0].map((east, index) => Math.hypot(east - x, result.markers[1][index] - y));
    const near = [...away.keys()].filter((index) => away[index] < 12 * metres);
    return near.sort((a, b) => away[a] - away[b] || shown.values[b] - shown.values[a])[0] ?? -1;
  }

  function readOut(left, top) {
    const feature = featureAt(...fromPixels(left, top)), readout = part("readout");
    readout.hidden = feature < 0;
    if (feature < 0) return;
    readout.replaceChildren(...(result.names ? [element("strong", result.names[feature])] : []), ...result.layers.map((layer) => {
      const value = layer.values[feature] * (layer.percent ? 100 : 1);
      const line = element("div", "", layer === shown ? "current" : "");
      const text = Number.isNaN(value) ? "none" : value.toLocaleString("en", { maximumSignificantDigits: 3 });
      const unit = layer.percent ? "%" : layer.unit.replace(/ ?per .*|0 to .*|money/g, "");
      line.dataset.layer = layer.column;
      line.append(element("span", layer.title), element("b", `${text} ${unit}`.trim()));
      return line;
    }));
    const [across, up] = size();
    readout.style.left = `${Math.max(Math.min(left + 16, across - readout.offsetWidth - 4), 4)}px`;
    readout.style.top = `${top + 16 + readout.offsetHeight < up ? top + 16 : Math.max(top - 16 - readout.offsetHeight, 0)}px`;
  }

  // onpick, if it is set, gets the longitude and latitude of a click.
  const map = { show, onpick: null };
  function pick(left, top) {
    const [x, y] = fromPixels(left, top), [lon, lat] = degreesAt(x, y);
    if (!map.onpick || Number.isNaN(lon + lat)) return readOut(left, top);
    star.data = { x: [x], y: [y] };
    rupture.data = { ...paths([]), line_color: [], line_width: [] };
    map.onpick(((lon + 540) % 360) - 180, lat);
  }

  const stage = part("stage"), listeners = new AbortController();
  const on = (name, handle) => stage.addEventListener(name, handle, { capture: true, signal: listeners.signal });
  const pixelsOf = (event) => {
    const { left, top } = part("plot").getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  let pressed = null;
  on("pointerdown", (event) => (pressed = event.isPrimary && !event.button ? pixelsOf(event) : null));
  on("pointerup", (event) => {
    const [left, top] = pixelsOf(event);
    if (pressed && Math.hypot(left - pressed[0], top - pressed[1]) < 6) pick(left, top);
    pressed = null;
  });
  on("pointermove", (event) => (event.buttons ? (part("readout").hidden = true) : readOut(...pixelsOf(event))));
  on("pointerleave", (event) => event.pointerType === "mouse" && (part("readout").hidden = true));
  on("keydown", (event) => {
    const [x, y] = centre(), stride = (event.shiftKey ? 8 : 40) * metres;
    const action = {
      ArrowLeft: () => look([x - stride, y], metres),
      ArrowRight: () => look([x + stride, y], metres),
      ArrowUp: () => look([x, y + stride], metres),
      ArrowDown: () => look([x, y - stride], metres),
      "+": () => part("in").click(),
      "-": () => part("out").click(),
      Enter: () => pick(...size().map((pixels) => pixels / 2)),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  part("in").onclick = () => look(centre(), metres / 2);
  part("out").onclick = () => look(centre(), metres * 2);
  part("views").replaceChildren(...base.views.map(([name, edges]) =>
    Object.assign(element("button", name), { type: "button", onclick: () => fit(edges) })));
  for (const along of [plot.x_range, plot.y_range]) along.change.connect(moved);
  const resized = new ResizeObserver(() => size()[0] && (metres ? look(centre(), metres) : fit(base.views[0][1])));
  resized.observe(part("plot"));
  if (size()[0]) fit(base.views[0][1]);
  moved();
  map.remove = () => {
    listeners.abort();
    resized.disconnect();
    page.clear();
    part("plot").replaceChildren();
  };
  return map;
}
