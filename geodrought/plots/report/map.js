// The report's map. map_data.py writes the data that this reads.
(async () => {
  const element = id => document.getElementById(id);
  const data = JSON.parse(element("map-data").textContent);
  const [canvas, groupBox, layerBox, stationBox] = ["map", "map-group", "map-layer", "map-station"].map(element);
  const HATCH = "repeating-linear-gradient(135deg, #1a1a1a 0 1px, white 1px 4px)";
  const picture = document.createElement("canvas");  // all but the pointer's ring
  let group, layer, places, cell = -1, scale, stretch;

  function add(parent, tag, text = "") {
    const child = parent.appendChild(document.createElement(tag));
    child.textContent = text;
    return child;
  }

  // Deflated float32 values, stored as all first bytes, then all second bytes, and so on.
  async function unpack(text) {
    const packed = new Blob([Uint8Array.from(atob(text), letter => letter.charCodeAt(0))]);
    const stream = packed.stream().pipeThrough(new DecompressionStream("deflate"));
    const planes = new Uint8Array(await new Response(stream).arrayBuffer());
    const count = planes.length / 4, bytes = new Uint8Array(planes.length);
    for (let plane = 0; plane < 4; plane++)
      for (let i = 0; i < count; i++) bytes[4 * i + plane] = planes[plane * count + i];
    return new Float32Array(bytes.buffer);
  }

  const stored = (row, at) => group.values[row * places.count + at];
  const rounded = value => Number(value.toPrecision(data.digits));

  // What a layer shows at a cell: its colour, its text, and its entry in the legend.
  function look(shown, at) {
    const status = stored(shown.status ?? 0, at), value = stored(shown.row, at);
    if (status === data.noData) return data.keys.noData;
    if (shown.classes) {
      const own = shown.classes.find(each => value in each.names);
      if (own) return { ...own, text: own.names[value] };
    } else if (!Number.isNaN(value)) {
      const band = shown.bands.find(each => each.top === null || value < Math.fround(each.top));
      const grouped = !shown.name.endsWith("_year");
      const written = number => number.toLocaleString("en", { maximumSignificantDigits: data.digits, useGrouping: grouped });
      const text = value > (shown.most ?? Infinity) ? `more than ${written(shown.most)}` : written(rounded(value));
      return { ...band, text: text.replace("-", "−") + shown.unit };
    }
    if (status) return { ...data.keys.notFitted, text: `Not fitted: ${data.statuses[status]}` };
    return { colour: "#ffffff", label: shown.undefined };
  }

  const isMarked = (shown, at) => shown.marks && stored(shown.marks, at) && !Number.isNaN(stored(shown.row, at));
  const toX = east => (east - places.west) * scale;
  const toY = north => (places.north - north) * scale * stretch;
  const radius = () => Math.max(2.5, Math.min(9, canvas.clientWidth / 9 / Math.sqrt(places.count)));

  function hatching(pen) {
    const tile = new OffscreenCanvas(6, 6), own = tile.getContext("2d");
    own.strokeStyle = "#1a1a1a";
    own.stroke(new Path2D("M0 6L6 0"));
    return pen.createPattern(tile, "repeat");
  }

  function drawCells(pen, colourOf) {
    const { width, height, west, north, east, south } = places.raster;
    const pixels = new ImageData(width, height), words = new Uint32Array(pixels.data.buffer);
    places.shown.forEach((at, pixel) => {
      const colour = at >= 0 && colourOf(at);
      if (colour) words[pixel] = parseInt("ff" + colour.slice(5) + colour.slice(3, 5) + colour.slice(1, 3), 16);
    });
    const image = new OffscreenCanvas(width, height);
    image.getContext("2d").putImageData(pixels, 0, 0);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(image, toX(west), toY(north), toX(east) - toX(west), toY(south) - toY(north));
  }

  function dot(at, size) {
    const path = new Path2D();
    path.arc(toX(places.east_of[at]), toY(places.lat[at]), size, 0, 2 * Math.PI);
    return path;
  }

  function draw() {
    stretch = places.stretch;
    const across = places.east - places.west, down = (places.north - places.south) * stretch;
    scale = Math.min(canvas.parentElement.clientWidth / across, 620 / down);
    const [width, height, density] = [across * scale, down * scale, Math.max(devicePixelRatio, 2)];
    if (Math.min(width, height) < 1) return;  // hidden, until the next resize
    canvas.style.width = `${width}px`;
    for (const each of [canvas, picture]) [each.width, each.height] = [width * density, height * density];
    const pen = picture.getContext("2d"), land = new Path2D(), looks = [], met = new Map();
    for (let at = 0; at < places.count; at++) met.set((looks[at] = look(layer, at)).label, looks[at].colour);
    land.addPath(new Path2D(places.land), new DOMMatrix([scale, 0, 0, -scale * stretch, toX(0), toY(0)]));
    pen.scale(density, density);
    pen.fillStyle = data.sea;
    pen.fillRect(0, 0, width, height);
    pen.fillStyle = data.keys.noData.colour;
    pen.fill(land, "evenodd");
    if (places.raster) {
      drawCells(pen, at => looks[at] !== data.keys.noData && looks[at].colour);
      const mask = new OffscreenCanvas(picture.width, picture.height), own = mask.getContext("2d");
      own.scale(density, density);
      drawCells(own, at => isMarked(layer, at) && "#000000");
      Object.assign(own, { globalCompositeOperation: "source-in", fillStyle: hatching(own) }).fillRect(0, 0, width, height);
      pen.drawImage(mask, 0, 0, width, height);
    }
    Object.assign(pen, { strokeStyle: "#222222", lineWidth: 0.7, lineJoin: "round" }).stroke(land);
    for (let at = 0; at < places.count && !places.raster; at++) {
      const path = dot(at, radius());
      for (pen.fillStyle of [looks[at].colour, ...(isMarked(layer, at) ? [hatching(pen)] : [])]) pen.fill(path);
      pen.stroke(path);
    }
    if (looks.some((_, at) => isMarked(layer, at))) met.set(data.extrapolated, HATCH);
    writeLegend(met);
    point(cell);
  }

  function writeLegend(met) {
    const list = element("map-legend"), own = layer.classes ?? layer.bands;
    list.replaceChildren();
    if (layer.legend) add(list, "li", layer.legend).className = "unit";
    const ends = layer.bands ? [own[0], own.at(-1)] : [];
    const keys = own.filter(each => met.has(each.label) || !ends.includes(each)).map(each => [each.label, each.colour]);
    for (const [label, colour] of new Map([...keys, ...met])) {
      const item = add(list, "li");
      add(item, "i").style.background = colour;
      item.append(label);
    }
    element("map-title").textContent = layer.title;
    element("map-verdict").textContent = layer.note;
    element("map-note").textContent = group.about;
  }

  function placeName(at) {
    if (places.names) return places.names[at];
    const part = (value, sides) => `${Number(Math.abs(value).toFixed(3))}°${sides[Number(value < 0)]}`;
    return `${part(places.lat[at], "NS")}, ${part((places.east_of[at] + places.centre + 540) % 360 - 180, "EW")}`;
  }

  function point(at) {
    cell = at;
    const pen = canvas.getContext("2d"), table = element("map-values");
    const reading = shown => {
      const found = look(shown, at);
      return (found.text ?? found.label) + (isMarked(shown, at) ? " (extrapolated)" : "");
    };
    pen.resetTransform();
    pen.drawImage(picture, 0, 0);
    table.replaceChildren();
    stationBox.value = at;
    element("map-reading").textContent =
      at < 0 ? `Point at a ${places.names ? "station" : "cell"} to read its values.` : `${placeName(at)}: ${reading(layer)}`;
    if (at < 0) return;
    const density = canvas.width / (scale * (places.east - places.west));
    pen.scale(density, density);
    for ([pen.strokeStyle, pen.lineWidth] of [["white", 4], ["black", 2]]) pen.stroke(dot(at, radius() + 4));
    add(table, "caption", placeName(at));
    const body = add(table, "tbody");
    group.layers.forEach((shown, n) => {
      const row = add(body, "tr");
      add(row, "th", shown.title);
      add(row, "td", reading(shown));
      row.className = shown === layer ? "current" : "";
      row.onclick = () => { layerBox.value = n; chooseLayer(); };
    });
  }

  function cellAt(event) {
    const box = canvas.getBoundingClientRect(), x = event.clientX - box.left, y = event.clientY - box.top;
    if (places.raster) {
      const { width, height, west, north, east, south } = places.raster;
      const column = Math.floor(width * (x - toX(west)) / (toX(east) - toX(west)));
      const row = Math.floor(height * (y - toY(north)) / (toY(south) - toY(north)));
      const at = column >= 0 && column < width ? places.shown[row * width + column] ?? -1 : -1;
      return at >= 0 && stored(0, at) !== data.noData ? at : -1;
    }
    let nearest = -1, least = 24;
    for (let at = 0; at < places.count; at++) {
      const distance = Math.hypot(x - toX(places.east_of[at]), y - toY(places.lat[at]));
      if (distance < least) [nearest, least] = [at, distance];
    }
    return nearest;
  }

  function chooseLayer() {
    layer = group.layers[layerBox.value];
    draw();
  }

  async function chooseGroup() {
    const chosen = data.groups[groupBox.value], own = data.places[chosen.places];
    chosen.values ??= await unpack(chosen.packed);
    for (const key in own.packed) own[key] ??= await unpack(own.packed[key]);
    if (chosen !== data.groups[groupBox.value]) return;  // the reader has moved on
    if (own !== places) {
      cell = -1;
      stationBox.replaceChildren(new Option("", -1), ...(own.names ?? []).map((name, at) => new Option(name, at)));
      stationBox.parentElement.hidden = !own.names;
    }
    [group, places] = [chosen, own];
    layerBox.replaceChildren(...group.layers.map((each, n) => new Option(each.title, n)));
    layerBox.value = Math.max(group.layers.findIndex(each => each.name === layer?.name), 0);
    chooseLayer();
    canvas.dataset.group = groupBox.value;
  }

  groupBox.replaceChildren(...data.groups.map((each, n) => new Option(each.title, n)));
  groupBox.parentElement.hidden = data.groups.length < 2;
  await chooseGroup();
  groupBox.onchange = chooseGroup;
  layerBox.onchange = chooseLayer;
  stationBox.onchange = () => point(Number(stationBox.value));
  // The last place stays when the pointer leaves, so that its table can be scrolled; a click holds it.
  let held = false;
  canvas.onpointermove = event => { if (!held && cellAt(event) >= 0 && cellAt(event) !== cell) point(cellAt(event)); };
  canvas.onpointerdown = event => { held = cellAt(event) >= 0 && !(held && cellAt(event) === cell); point(cellAt(event)); };
  canvas.onpointerleave = () => { held = false; };
  addEventListener("resize", draw);
})();
