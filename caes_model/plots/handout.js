// Shows the position that the sliders name. All that it shows was worked out by `handout.py`.
const handout = JSON.parse(document.getElementById('positions').textContent);
const sliders = [...document.querySelectorAll('input[type=range]')];
const named = name => document.getElementById(name);
let latest = 0;

function unpacked(letters) {
  const bytes = Uint8Array.from(atob(letters), letter => letter.charCodeAt());
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate'));
  return new Response(stream).json();
}

function distance(name) {
  const {top, bottom} = named(name).getBoundingClientRect();
  return Math.max(0, top - innerHeight, -bottom);
}

async function showPosition() {
  const move = ++latest;
  let index = 0;
  sliders.forEach((slider, n) => {
    const values = handout.values[n];
    slider.labels[0].querySelector('output').textContent = values[slider.value];
    slider.setAttribute('aria-valuetext', values[slider.value]);
    index = index * values.length + Number(slider.value);
  });
  const position = await unpacked(handout.positions[index]);
  if (move !== latest) return;
  for (const place of document.querySelectorAll('[data-words]'))
    place.textContent = position.words[place.id] ?? '';
  for (const view of document.querySelectorAll('section')) view.hidden = !position.day;
  if (position.day) playPlantDay(named('day'), position.day);
  // What is in view goes first, and a later move takes over from the rest.
  for (const name of Object.keys(position.charts).sort((a, b) => distance(a) - distance(b))) {
    if (distance(name)) await new Promise(go => requestAnimationFrame(() => setTimeout(go)));
    if (move !== latest) return;
    const {data, layout} = position.charts[name];
    if (innerWidth <= 640) Object.assign(layout, position.narrow[name]);
    const config = {displayModeBar: false, responsive: true};
    Plotly.react(name, data, {...layout, template: handout.template, uirevision: 1}, config);
  }
  document.body.dataset.position = index;
}

for (const slider of sliders) slider.addEventListener('input', showPosition);
showPosition();
