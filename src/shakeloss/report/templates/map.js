// Fills the Bokeh plot with the packed cells, and drives the legend, scale bar and read-out.
"use strict";
(async () => {
  const part = (name) => document.getElementById(`map-${name}`);
  const data = JSON.parse(part("data").textContent);
  const [columns, rows] = data.shape;
  const [west, east, south, north] = data.image;
  const EARTH_RADIUS = 6378137;

  async function unpack(text) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const reader = stream.getReader();
    const chunks = [];
    for (let next; !(next = await reader.read()).done; ) chunks.push(next.value);
    const words = new Uint32Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0) / 4);
    let at = 0;
    for (const chunk of chunks)
      for (const byte of chunk) words[at % words.length] |= byte << (8 * Math.floor(at++ / words.length));
    return words;
  }

  const decimal = (word) => (word === 1 ? NaN : (word & 65535) * 10 ** ((word >>> 16) - 400) || 0);
  for (const layer of data.layers) layer.values = Float64Array.from(await unpack(layer.values), decimal);
  const cellAt = new Int32Array(columns * rows).fill(-1);
  let offset = 0;
  (await unpack(data.steps)).forEach((step, cell) => (cellAt[(offset += step)] = cell));

  // The cell at a share across and up the image, through the grid that undoes the projection.
  function cellOf(across, up) {
    if (!(across >= 0 && across < 1 && up >= 0 && up < 1)) return -1;
    const last = data.warp[0].length - 1;
    const i = Math.floor(across * last), j = Math.floor(up * last);
    const u = across * last - i, v = up * last - j;
    const between = (g) =>
      Math.floor((1 - v) * ((1 - u) * g[j][i] + u * g[j][i + 1]) + v * ((1 - u) * g[j + 1][i] + u * g[j + 1][i + 1]));
    const column = between(data.warp[0]), row = between(data.warp[1]);
    return column < 0 || column >= columns || row < 0 || row >= rows ? -1 : cellAt[row * columns + column];
  }
  const width = columns * data.oversample, height = rows * data.oversample;
  const cellOfPixel = Int32Array.from({ length: width * height }, (_, pixel) =>
    cellOf(((pixel % width) + 0.5) / width, (Math.floor(pixel / width) + 0.5) / height));

  const idle = () => {};
  window.shakelossMap = { point: idle, leave: idle, moved: idle, resized: idle };
  part("frame").classList.add("live");
  await Bokeh.embed.embed_item(data.plot, "map-plot");
  const model = (name) => Bokeh.documents[0].get_model_by_name(name);
  const plot = model("map");
  const size = () => [part("plot").clientWidth, part("plot").clientHeight];
  const metresPerPixel = () => (plot.x_range.end - plot.x_range.start) / size()[0];
  const centre = () => [plot.x_range, plot.y_range].map((range) => (range.start + range.end) / 2);
  const element = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });
  let shown, zoomLevel;

  function colourOf(layer, value) {
    const share = layer.logarithmic
      ? Math.log(Math.max(value, layer.low) / layer.low) / Math.log(layer.high / layer.low)
      : (value - layer.low) / (layer.high - layer.low);
    return layer.colours[Math.round(Math.min(share || 0, 1) * (layer.colours.length - 1))];
  }

  function showLayer(layer) {
    shown = layer;
    const colours = Uint32Array.from(layer.values, (value) => {
      const [red, green, blue] = colourOf(layer, value);
      return Number.isNaN(value) ? 0 : red | (green << 8) | (blue << 16) | (255 << 24);
    });
    const pixels = new Uint32Array(cellOfPixel.length);
    cellOfPixel.forEach((cell, pixel) => { if (cell >= 0) pixels[pixel] = colours[cell]; });
    const picture = model("picture");
    picture.data = { image: [new picture.data.image[0].constructor(pixels, [height, width])] };
    if (data.markers) {
      const colour = Array.from(layer.values, (value) => `rgb(${colourOf(layer, value)})`);
      model("markers").data = { x: data.markers[0], y: data.markers[1], colour };
    }
    part("title").textContent = layer.unit ? `${layer.title} (${layer.unit})` : layer.title;
    part("ramp").style.background = `linear-gradient(to right, ${layer.colours.map((c) => `rgb(${c})`)})`;
    part("ticks").replaceChildren(...layer.ticks.map(([share, text]) => {
      const tick = element("span", text);
      tick.style.left = `${100 * share}%`;
      return tick;
    }));
    for (const button of part("layers").children) button.ariaPressed = button.value === layer.column;
    part("readout").hidden = true;
  }

  function look([x, y], metres) {
    const [across, up] = size().map((pixels) => (pixels * metres) / 2);
    plot.y_range.setv({ start: y - up, end: y + up });
    plot.x_range.setv({ start: x - across, end: x + across });
    moved();
  }

  function fit([left, right, bottom, top]) {
    const [across, up] = size();
    look([(left + right) / 2, (bottom + top) / 2], Math.max((right - left) / across, (top - bottom) / up));
  }

  function moved() {
    if (!size()[0]) return;
    zoomLevel = metresPerPixel();
    const km = zoomLevel / 1000 / (data.mercator ? Math.cosh(centre()[1] / EARTH_RADIUS) : 1);
    const power = 10 ** Math.floor(Math.log10(120 * km));
    const length = power * [5, 2, 1].find((step) => step * power <= 120.001 * km);
    part("scale").style.width = `${length / km}px`;
    part("scale").textContent = `${Number(length.toPrecision(1))} km`;

    const kept = [], [x0, y0] = centre(), [across, up] = size();
    for (const [name, x, y] of data.places) {
      const seen = Math.abs(x - x0) < zoomLevel * (across / 2 - 40) && Math.abs(y - y0) < zoomLevel * (up / 2 - 45);
      const clear = kept.every((k) => Math.abs(k.x - x) > 130 * zoomLevel || Math.abs(k.y - y) > 55 * zoomLevel);
      if (seen && clear && kept.length < 18) kept.push({ name, x, y });
    }
    model("names").data = Object.fromEntries(["name", "x", "y"].map((key) => [key, kept.map((k) => k[key])]));
  }

  function cellNear(x, y) {
    const exact = cellOf((x - west) / (east - west), (y - south) / (north - south));
    if (exact >= 0 || !data.markers) return exact;
    const away = data.markers[0].map((east, cell) => Math.hypot(east - x, data.markers[1][cell] - y));
    const least = Math.min(...away);
    return least < 12 * zoomLevel ? away.indexOf(least) : -1;
  }

  function point({ x, y, sx, sy }) {
    const cell = cellNear(x, y), readout = part("readout");
    readout.hidden = cell < 0;
    if (cell < 0) return;
    readout.replaceChildren(...data.layers.map((layer) => {
      const value = layer.values[cell], line = document.createElement("div");
      const text = Number.isNaN(value) ? "none" : value.toLocaleString("en", { maximumSignificantDigits: 4 });
      const unit = layer.unit.replace(/ ?per .*|0 to .*|money/g, "");
      line.dataset.layer = layer.column;
      line.className = layer === shown ? "current" : "";
      line.append(element("span", layer.title), element("b", `${text} ${unit}`.trim()));
      return line;
    }));
    const [across, up] = size();
    readout.style.left = `${Math.max(Math.min(sx + 16, across - readout.offsetWidth - 4), 4)}px`;
    readout.style.top = `${sy + 16 + readout.offsetHeight < up ? sy + 16 : Math.max(sy - 16 - readout.offsetHeight, 0)}px`;
  }

  for (const layer of data.layers) {
    const button = Object.assign(element("button", layer.title), { value: layer.column });
    button.onclick = () => showLayer(layer);
    part("layers").append(button);
  }
  part("in").onclick = () => look(centre(), zoomLevel / 2);
  part("out").onclick = () => look(centre(), zoomLevel * 2);
  for (const view of ["affected", "whole"]) part(view).onclick = () => fit(data.views[view]);
  part("affected").hidden = `${data.views.affected}` === `${data.views.whole}`;
  showLayer(data.layers[0]);
  fit(data.views.affected);
  Object.assign(window.shakelossMap, {
    point,
    moved,
    leave: () => matchMedia("(hover: hover)").matches && (part("readout").hidden = true),
    resized: () => size()[0] && look(centre(), zoomLevel),
  });
  part("frame").dataset.ready = "true";
})();
