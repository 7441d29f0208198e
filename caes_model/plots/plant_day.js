// Plays what `plant_day.py` gives. Call it again with another day, and the clock runs on.
function playPlantDay(root, day) {
  (root.player ??= newPlantPlayer(root))(day);
}

function newPlantPlayer(root) {
  const DAY_MS = 20000, SLOWEST_STEP_MS = 1500, FASTEST_STEP_MS = 120;
  const box = document.createElement('div');
  box.className = 'plant-day';
  box.style.maxWidth = '520px';
  box.innerHTML = `
    <svg viewBox="0 0 400 260" role="img" style="display:block;width:100%;overflow:visible"></svg>
    <div style="display:flex;gap:10px;align-items:center;margin-top:8px">
      <button style="width:4.4em;font:inherit;color:inherit;background:none;cursor:pointer;
        border:1px solid #8888;border-radius:6px"></button>
      <b style="font-variant-numeric:tabular-nums;white-space:nowrap"></b>
      <svg role="slider" tabindex="0" aria-label="Time of day" aria-valuemin="0" height="26"
        preserveAspectRatio="none" style="flex:1;min-width:0;cursor:pointer;touch-action:none"></svg>
    </div>`;
  root.append(box);
  const [picture, strip] = box.querySelectorAll('svg');
  const button = box.querySelector('button'), clock = box.querySelector('b');
  let day, step, timer, isPlaying = !matchMedia('(prefers-reduced-motion: reduce)').matches;

  function show(next) {
    step = Math.max(0, Math.min(day.times.length - 1, next));
    for (const part of picture.querySelectorAll('[data-part]'))
      for (const [name, values] of Object.entries(day.parts[part.dataset.part]))
        if (name === 'text') part.textContent = values[step];
        else part.setAttribute(name, values[step]);
    const state = ['mode', 'reason'].map(name => day.parts[name]?.text[step] ?? '').join(' ');
    picture.setAttribute('aria-label', `Drawing of the plant: ${state.toLowerCase()}`);
    clock.textContent = day.times[step];
    strip.setAttribute('aria-valuenow', step);
    strip.setAttribute('aria-valuetext', day.times[step]);
    strip.lastChild.setAttribute('d', `M${step + 0.5} 0V26`);
  }

  function play(isOn) {
    isPlaying = isOn;
    button.textContent = isOn ? 'Pause' : 'Play';
    clearInterval(timer);
    const stepMs = Math.max(FASTEST_STEP_MS, Math.min(SLOWEST_STEP_MS, DAY_MS / day.times.length));
    const tick = () => box.isConnected ? show((step + 1) % day.times.length) : clearInterval(timer);
    if (isOn) timer = setInterval(tick, stepMs);
  }

  function holdAt(next) {
    play(false);
    show(next);
  }

  button.onclick = () => play(!isPlaying);
  strip.onpointerdown = strip.onpointermove = event => {
    const {left, width} = strip.getBoundingClientRect();
    if (event.buttons) holdAt(Math.floor((event.clientX - left) / width * day.times.length));
  };
  strip.onkeydown = event => {
    const by = {ArrowLeft: -1, ArrowRight: 1}[event.key];
    if (by) holdAt(step + by);
  };

  return next => {
    day = next;
    const steps = day.colours.map(
      (fill, x) => `<rect x="${x}" y="7" width="1" height="12" fill="${fill}"/>`);
    picture.innerHTML = day.drawing;
    strip.innerHTML = `<g shape-rendering="crispEdges">${steps.join('')}</g>`
      + '<path stroke="currentColor" stroke-width="3" vector-effect="non-scaling-stroke"/>';
    strip.setAttribute('viewBox', `0 0 ${steps.length} 26`);
    strip.setAttribute('aria-valuemax', steps.length - 1);
    show(step ?? Math.floor(steps.length / 8));
    play(isPlaying);
  };
}
