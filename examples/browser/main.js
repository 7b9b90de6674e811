// The page: it keeps the points, and shows the maps that the worker sends.
import { Panel } from './panel.js';
import { PRESETS } from './plane.js';

const POINT_SPACING = 0.2;
const ERASER_RADIUS = 0.45;

const $ = (selector) => document.querySelector(selector);
const panels = new Map(
  Array.from(document.querySelectorAll('figure'), (figure) => [
    figure.id,
    new Panel(figure.querySelector('canvas'), brushAt),
  ]),
);

let points = [];
/** There is one only during training. Ending it frees every tensor at once. */
let worker;

const hasBothClasses = () => new Set(points.map(({ label }) => label)).size === 2;
const draw = () => panels.forEach((panel) => panel.draw(points));

function showStatus(text) {
  $('#status').textContent = text;
  $('#train').textContent = worker ? 'Stop' : 'Train';
  $('#train').disabled = !hasBothClasses();
  document.body.classList.toggle('training', Boolean(worker));
}

function showMaps(maps) {
  panels.forEach((panel, id) => panel.setMap(maps[id]));
  draw();
}

function train() {
  worker = new Worker(new URL('worker.js', import.meta.url), { type: 'module' });
  worker.onerror = ({ message = 'the worker did not load.' }) => stop(`Failed: ${message}`);
  worker.onmessage = ({ data: { maps, progress, error } }) => {
    if (error) return stop(`Failed: ${error}`);
    showMaps(maps);
    $('progress').value = progress;
    if (progress === 1) stop(`Trained on ${points.length} points.`);
  };
  worker.postMessage(points);
  $('progress').value = 0;
  showStatus('Training…');
}

function stop(status) {
  worker?.terminate();
  worker = undefined;
  showStatus(status);
}

function setPoints(next) {
  points = next;
  stop(
    hasBothClasses() ? `${points.length} points, ready to train.` : 'Place points of both colours.',
  );
  draw();
}

function brushAt(place) {
  const brush = $('#tools').elements.brush.value;
  const reach = brush === 'erase' ? ERASER_RADIUS : POINT_SPACING;
  const near = points.filter(({ x, y }) => Math.hypot(x - place.x, y - place.y) < reach);
  if (brush === 'erase') {
    if (near.length) setPoints(points.filter((point) => !near.includes(point)));
  } else if (!near.some(({ label }) => label === Number(brush))) {
    setPoints([...points, { ...place, label: Number(brush) }]);
  }
}

function startFrom(preset) {
  showMaps({});
  setPoints(PRESETS[preset]());
  if (hasBothClasses()) train();
}

$('#train').onclick = () => (worker ? stop('Stopped.') : train());
for (const button of $('#presets').children) button.onclick = () => startFrom(button.value);
new ResizeObserver(draw).observe($('main'));
startFrom('moons');
