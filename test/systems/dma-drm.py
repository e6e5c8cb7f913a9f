"""Runs in the guest, on GStreamer 1.24 or later, and says what it found of DMA_DRM caps."""

import warnings

import gi

for library in ('Gst', 'GstAllocators', 'GstVideo'):
    gi.require_version(library, '1.0')
from gi.repository import Gst, GstAllocators, GstVideo

# Without gst-python, the deprecated GValueArray is the only way to read a list in caps.
warnings.filterwarnings('ignore', 'GObject.ValueArray')
Gst.init(None)
SIZE = 'width=320,height=180,framerate=15/1'
FRAMES = 20


def pull(line, count, read=lambda sample: sample):
    """Gives what `read` makes of each sample, and the element's statistics. By default all are held at once."""
    pipeline = Gst.parse_launch(f'tscamerasrc name=camera {line} ! appsink name=sink sync=false max-buffers=1')
    pipeline.set_state(Gst.State.PLAYING)
    results = []
    for _ in range(count):
        sample = pipeline.get_by_name('sink').emit('try-pull-sample', 60 * Gst.SECOND)
        problem = pipeline.get_bus().pop_filtered(Gst.MessageType.ERROR | Gst.MessageType.WARNING)
        assert not problem, problem.parse_error() if problem.type == Gst.MessageType.ERROR else problem.parse_warning()
        assert sample, f'{line} gave {len(results)} frames'
        results.append(read(sample))
    stats = pipeline.get_by_name('camera').props.stats
    pipeline.set_state(Gst.State.NULL)
    return results, stats


def is_dmabuf(buffer):
    memory = buffer.peek_memory(0)
    if buffer.n_memory() != 1 or not GstAllocators.is_dmabuf_memory(memory):
        return False
    with open(f'/proc/self/fdinfo/{GstAllocators.dmabuf_memory_get_fd(memory)}') as info:
        return 'exp_name:' in info.read()


def check_frames(camera, fourcc, name):
    plain = f'video/x-raw,format={name},{SIZE}'
    [reference], _ = pull(f'camera-name={camera} ! {plain}', 1)

    def is_right(sample):
        buffer = sample.get_buffer()
        return is_dmabuf(buffer) and buffer.extract_dup(0, 320) == reference.get_buffer().extract_dup(0, 320)

    def is_right_and_linear(sample):
        is_read, info = GstVideo.video_info_dma_drm_from_caps(sample.get_caps())
        has_layout = bool(GstVideo.buffer_get_video_meta(sample.get_buffer()))
        return is_read and info.drm_modifier == 0 and has_layout and is_right(sample)

    caps = f'video/x-raw(memory:DMABuf),format=DMA_DRM,drm-format={fourcc},{SIZE}'
    verdicts, _ = pull(f'camera-name={camera} ! {caps}', FRAMES, is_right_and_linear)
    print(f'{camera} {fourcc}: {sum(verdicts)} dmabufs with the right pixels')

    held, stats = pull(f'camera-name={camera} io-mode=dmabuf ! {plain}', FRAMES)
    copies = 'some' if 0 < stats.get_uint64('copies')[1] < stats.get_uint64('frames')[1] else 'none or all'
    print(f'{camera} {name}: {sum(map(is_right, held))} held at once, {copies} of them copies')


def check_fourccs():
    element = Gst.ElementFactory.make('tscamerasrc')
    element.props.camera_name = 'virtual:pattern'
    element.set_state(Gst.State.READY)
    caps = element.get_static_pad('src').query_caps(None)
    element.set_state(Gst.State.NULL)

    def values(field, is_drm):
        found = set()
        for structure in map(caps.get_structure, range(caps.get_size())):
            if structure.has_field('drm-format') == is_drm:
                is_list, items = structure.get_list(field)
                found |= {items.get_nth(at) for at in range(items.n_values)} if is_list else {structure.get_string(field)}
        return found

    formats = {GstVideo.VideoFormat.from_string(name) for name in values('format', False) if name}
    theirs = {GstVideo.video_dma_drm_fourcc_from_format(format) for format in formats}
    ours = {GstVideo.video_dma_drm_fourcc_from_string(name)[0] for name in values('drm-format', True)}
    assert len(ours) > 10 and ours <= theirs, [code.to_bytes(4, 'little') for code in ours - theirs]
    print('every fourcc is the one that GStreamer gives its format')


def check_glupload():
    """The guest has no GPU, so a sink with glupload's own DMABuf caps stands in for it."""
    Gst.parse_launch('tscamerasrc camera-name=virtual:sensor ! video/x-raw(memory:DMABuf) ! glupload ! fakesink')
    [template] = [pad for pad in Gst.ElementFactory.find('glupload').get_static_pad_templates() if pad.name_template == 'sink']
    wanted = template.get_caps().intersect(Gst.Caps.from_string(f'video/x-raw(memory:DMABuf),{SIZE}'))
    [sample], _ = pull(f'camera-name=virtual:sensor ! capsfilter caps="{wanted.to_string()}"', 1)
    assert is_dmabuf(sample.get_buffer())
    print(f'virtual:sensor links to glupload as {sample.get_caps().get_structure(0).get_string("format")}')


check_fourccs()
check_frames('virtual:pattern', 'NV12', 'NV12')
check_frames('/dev/video0', 'YUYV', 'YUY2')
check_glupload()
