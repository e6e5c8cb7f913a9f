"""Prints what programs can rely on of the plugin, one fact to a line."""

import gi

gi.require_version('Gst', '1.0')
from gi.repository import GObject, Gst

Gst.init(None)


def describe_properties(owner, holder):
    for spec in holder.list_properties():
        if not spec.owner_type.name.startswith('TsCamera'):
            continue
        title = f'{owner} property {spec.name}'
        print(f'{title}: {spec.value_type.name}')
        for flag in ('READABLE', 'WRITABLE'):
            if spec.flags & getattr(GObject.ParamFlags, flag):
                print(f'{title} is {flag.lower()}')
        if spec.value_type.is_a(GObject.TYPE_ENUM):
            for number, value in type(holder.get_property(spec.name)).__enum_values__.items():
                print(f'{title} value {value.value_nick} = {number}')


def describe_template(template):
    print(f'pad {template.name_template}: {template.presence.value_nick}')
    caps = template.get_caps()
    for index in range(caps.get_size()):
        structure = caps.get_structure(index)
        title = f'pad {template.name_template} caps {structure.get_name()}({caps.get_features(index).to_string()})'
        is_list, formats = structure.get_list('format')
        names = [formats.get_nth(at) for at in range(formats.n_values)] if is_list else [structure.get_string('format')]
        # That form exists only from GStreamer 1.24 on.
        for name in set(names) - {'DMA_DRM'}:
            print(f'{title} {name or ""}'.strip())


element = Gst.ElementFactory.make('tscamerasrc')
describe_properties('element', element)
describe_properties('pad', element.get_static_pad('src'))
for name in GObject.signal_list_names(element):
    signal = GObject.signal_query(name, element)
    print(f'signal {name}({", ".join(kind.name for kind in signal.param_types)}): {signal.return_type.name}')
for template in element.get_pad_template_list():
    describe_template(template)
for interface in element.__gtype__.interfaces:
    print(f'interface {interface.name}')
for protocol in element.get_protocols():
    print(f'protocol {protocol}')
for feature in Gst.Registry.get().get_feature_list_by_plugin('tscamera'):
    print(f'feature {feature.get_name()}')
