"""What the cameras are. The figures follow public "lsusb -v" and "v4l2-ctl" listings."""
import collections

TERMINAL, PROCESSOR, OUTPUT = 1, 2, 3  # Entity ids. A second function adds 8.
Control = collections.namedtuple('Control', 'entity selector bit layout min max step default')

# Name: entity, selector, bit of bmControls, struct layout.
CONTROL_KINDS = {
    'auto_exposure': (TERMINAL, 0x02, 1, 'B'),
    'exposure_priority': (TERMINAL, 0x03, 2, 'B'),
    'exposure': (TERMINAL, 0x04, 3, 'I'),
    'focus': (TERMINAL, 0x06, 5, 'H'),
    'auto_focus': (TERMINAL, 0x08, 17, 'B'),
    'zoom': (TERMINAL, 0x0B, 9, 'H'),
    'pan_tilt': (TERMINAL, 0x0D, 11, 'ii'),
    'backlight': (PROCESSOR, 0x01, 8, 'H'),
    'brightness': (PROCESSOR, 0x02, 0, 'h'),
    'contrast': (PROCESSOR, 0x03, 1, 'H'),
    'gain': (PROCESSOR, 0x04, 9, 'H'),
    'power_line': (PROCESSOR, 0x05, 10, 'B'),
    'hue': (PROCESSOR, 0x06, 2, 'h'),
    'saturation': (PROCESSOR, 0x07, 3, 'H'),
    'sharpness': (PROCESSOR, 0x08, 4, 'H'),
    'gamma': (PROCESSOR, 0x09, 5, 'H'),
    'temperature': (PROCESSOR, 0x0A, 6, 'H'),
    'auto_temperature': (PROCESSOR, 0x0B, 12, 'B'),
}
# A manual control, the switch that it depends on, and that switch's manual position.
SWITCHES = {'exposure': ('auto_exposure', 1), 'focus': ('auto_focus', 0), 'temperature': ('auto_temperature', 0)}

# Ranges are min, max, step, default. The step of auto_exposure is a mask: 1 is manual, 8 is aperture priority.
COMMON = dict(auto_exposure=(1, 8, 9, 8), exposure_priority=(0, 1, 1, 0), auto_temperature=(0, 1, 1, 1))
C920_CONTROLS = dict(
    COMMON, exposure=(3, 2047, 1, 250), focus=(0, 250, 5, 0), auto_focus=(0, 1, 1, 1), zoom=(100, 500, 1, 100),
    pan_tilt=(-36000, 36000, 3600, 0), backlight=(0, 1, 1, 0), brightness=(0, 255, 1, 128), contrast=(0, 255, 1, 128),
    gain=(0, 255, 1, 0), power_line=(0, 2, 1, 2), saturation=(0, 255, 1, 128), sharpness=(0, 255, 1, 128),
    temperature=(2000, 6500, 1, 4000))
LAPTOP_CONTROLS = dict(
    COMMON, exposure=(2, 1250, 1, 156), backlight=(0, 2, 1, 1), brightness=(-64, 64, 1, 0), contrast=(0, 95, 1, 0),
    power_line=(0, 2, 1, 1), hue=(-2000, 2000, 1, 0), saturation=(0, 100, 1, 64), sharpness=(1, 7, 1, 2),
    gamma=(100, 300, 1, 100), temperature=(2800, 6500, 10, 4600))


def modes(text, rates=None):
    """Turns "640x480@30 ..." into (width, height, intervals in 100 ns). With `rates`, the slower ones are offered too."""
    found = []
    for word in text.split():
        width, height, top = map(float, word.replace('@', 'x').split('x'))
        offered = [rate for rate in rates or [] if rate <= top] or [top]
        found.append((int(width), int(height), [int(1e7 / rate) for rate in offered]))
    return found


C920_RATES = [30, 24, 20, 15, 10, 7.5, 5]
C920_SMALL = '640x480@30 160x90@30 160x120@30 176x144@30 320x180@30 320x240@30 352x288@30 432x240@30 640x360@30 800x448@30'
LAPTOP_SMALL = '640x480@30 640x360@30 424x240@30 320x240@30 320x180@30'
# Each function is a name, its controls and its formats.
MODELS = {
    'c920': dict(vendor=0x046D, product=0x08E5, uvc=0x100, name='HD Pro Webcam C920', functions=[
        (None, C920_CONTROLS, {
            'YUY2': modes(C920_SMALL + ' 800x600@24 864x480@24 960x720@15 1024x576@15 1280x720@10 1600x896@7.5'
                          ' 1920x1080@5 2304x1296@2 2304x1536@2', C920_RATES),
            'MJPG': modes(C920_SMALL + ' 800x600@30 864x480@30 960x720@30 1024x576@30 1280x720@30 1600x896@30'
                          ' 1920x1080@30', C920_RATES),
            'H264': modes('640x480@30 320x240@30 1280x720@30 1920x1080@30', C920_RATES)})]),
    'laptop': dict(vendor=0x04F2, product=0xB6D0, uvc=0x150, name='Integrated Camera', serial='200901010001', functions=[
        ('Integrated Camera', LAPTOP_CONTROLS, {
            'MJPG': modes('1280x720@30 960x540@30 848x480@30 ' + LAPTOP_SMALL),
            'YUY2': modes('1280x720@10 960x540@15 848x480@20 ' + LAPTOP_SMALL)}),
        ('Integrated IR Camera', {}, {'GREY': modes('640x360@15')})]),
}
