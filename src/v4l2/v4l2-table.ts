import type { AbiTable } from '../linux/abi-table.js';

/** What we take from the kernel's media headers. */
export const v4l2Table = {
  headers: ['linux/media.h', 'linux/v4l2-subdev.h', 'linux/videodev2.h', 'linux-compat/v4l2-routing.h'],
  structs: {
    media_device_info: 'driver bus_info',
    media_link_desc: 'source.entity source.index sink.entity sink.index flags',
    media_v2_entity: 'id name function',
    media_v2_interface: 'id devnode.major devnode.minor',
    media_v2_link: 'id source_id sink_id flags',
    media_v2_pad: 'id entity_id index flags',
    media_v2_topology: 'num_entities ptr_entities num_interfaces ptr_interfaces num_pads ptr_pads num_links ptr_links',
    ts_route: 'sink_pad sink_stream source_pad source_stream flags',
    ts_routing: 'which len_routes routes num_routes',
    v4l2_buffer:
      'index type bytesused flags timestamp.tv_sec timestamp.tv_usec sequence memory m.offset m.fd m.planes length',
    v4l2_capability: 'driver card bus_info capabilities device_caps',
    v4l2_cropcap: 'type pixelaspect.numerator pixelaspect.denominator',
    v4l2_dv_timings: '',
    v4l2_event: 'type u.frame_sync.frame_sequence timestamp.tv_sec timestamp.tv_nsec',
    v4l2_event_subscription: 'type',
    v4l2_exportbuffer: 'type index plane flags fd',
    v4l2_ext_control: 'id size value value64 ptr',
    v4l2_ext_controls: 'which count controls',
    v4l2_fmtdesc: 'index type pixelformat mbus_code',
    v4l2_format: 'type fmt.pix fmt.pix_mp fmt.meta.dataformat fmt.meta.buffersize',
    v4l2_frmivalenum: `index pixel_format width height type discrete.numerator discrete.denominator
      stepwise.min.numerator stepwise.min.denominator stepwise.max.numerator stepwise.max.denominator
      stepwise.step.numerator stepwise.step.denominator`,
    v4l2_frmsizeenum: `index pixel_format type discrete.width discrete.height stepwise.min_width stepwise.max_width
      stepwise.step_width stepwise.min_height stepwise.max_height stepwise.step_height`,
    v4l2_pix_format: `width height pixelformat field bytesperline sizeimage colorspace priv flags ycbcr_enc
      quantization xfer_func`,
    v4l2_pix_format_mplane: `width height pixelformat field colorspace plane_fmt num_planes flags ycbcr_enc
      quantization xfer_func`,
    v4l2_plane: 'bytesused length m.mem_offset m.fd',
    v4l2_plane_pix_format: 'sizeimage bytesperline',
    v4l2_query_ext_ctrl: 'id type name minimum maximum step default_value flags elems',
    v4l2_querymenu: 'id index name value',
    v4l2_requestbuffers: 'count type memory capabilities',
    v4l2_selection: 'type target r',
    v4l2_streamparm: `type parm.output.timeperframe.numerator parm.output.timeperframe.denominator
      parm.capture.timeperframe.numerator parm.capture.timeperframe.denominator`,
    v4l2_subdev_capability: 'capabilities',
    v4l2_subdev_format: 'which pad format format.width format.height format.code format.field',
    v4l2_subdev_frame_interval: 'pad interval.numerator interval.denominator',
    v4l2_subdev_frame_interval_enum: 'index pad code width height interval.numerator interval.denominator which',
    v4l2_subdev_frame_size_enum: 'index pad code min_width max_width min_height max_height which',
    v4l2_subdev_mbus_code_enum: 'pad index code which',
    v4l2_subdev_selection: 'which pad target r.left r.top r.width r.height',
  },
  constants: `
    VIDIOC_QUERYCAP VIDIOC_ENUM_FMT VIDIOC_ENUM_FRAMESIZES VIDIOC_ENUM_FRAMEINTERVALS VIDIOC_G_FMT VIDIOC_S_FMT
    VIDIOC_TRY_FMT VIDIOC_G_PARM VIDIOC_S_PARM VIDIOC_REQBUFS VIDIOC_QUERYBUF VIDIOC_EXPBUF VIDIOC_QBUF VIDIOC_DQBUF
    VIDIOC_STREAMON VIDIOC_STREAMOFF VIDIOC_QUERY_EXT_CTRL VIDIOC_QUERYMENU VIDIOC_G_EXT_CTRLS VIDIOC_S_EXT_CTRLS
    VIDIOC_QUERY_DV_TIMINGS VIDIOC_S_DV_TIMINGS VIDIOC_SUBSCRIBE_EVENT VIDIOC_DQEVENT VIDIOC_S_SELECTION
    VIDIOC_CROPCAP VIDIOC_G_STD VIDIOC_S_STD V4L2_STD_525_60
    V4L2_EVENT_FRAME_SYNC VIDEO_MAX_FRAME VIDEO_MAX_PLANES

    MEDIA_IOC_DEVICE_INFO MEDIA_IOC_G_TOPOLOGY MEDIA_IOC_SETUP_LINK MEDIA_LNK_FL_ENABLED MEDIA_LNK_FL_IMMUTABLE
    MEDIA_ENT_F_CAM_SENSOR MEDIA_ENT_F_LENS MEDIA_ENT_F_IO_V4L MEDIA_ENT_F_VID_IF_BRIDGE MEDIA_ENT_F_VID_MUX
    MEDIA_ENT_F_PROC_VIDEO_PIXEL_FORMATTER MEDIA_ENT_F_PROC_VIDEO_SCALER MEDIA_PAD_FL_SINK
    VIDIOC_SUBDEV_QUERYCAP V4L2_SUBDEV_CAP_RO_SUBDEV V4L2_CID_NOTIFY_GAINS
    VIDIOC_TS_G_ROUTING VIDIOC_TS_S_ROUTING VIDIOC_TS_S_CLIENT_CAP TS_CLIENT_CAP_STREAMS TS_ROUTE_ACTIVE
    VIDIOC_SUBDEV_ENUM_MBUS_CODE VIDIOC_SUBDEV_ENUM_FRAME_SIZE VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL VIDIOC_SUBDEV_G_FMT
    VIDIOC_SUBDEV_S_FMT VIDIOC_SUBDEV_G_SELECTION VIDIOC_SUBDEV_S_SELECTION VIDIOC_SUBDEV_S_FRAME_INTERVAL
    V4L2_SUBDEV_FORMAT_ACTIVE V4L2_SEL_TGT_CROP V4L2_SEL_TGT_CROP_DEFAULT V4L2_SEL_TGT_CROP_BOUNDS
    V4L2_SEL_TGT_NATIVE_SIZE V4L2_SEL_TGT_COMPOSE
    V4L2_CID_EXPOSURE V4L2_CID_ANALOGUE_GAIN V4L2_CID_VBLANK V4L2_CID_HBLANK V4L2_CID_PIXEL_RATE
    V4L2_CID_CAMERA_SENSOR_ROTATION V4L2_CID_CAMERA_ORIENTATION V4L2_CID_USER_BASE V4L2_CID_DIGITAL_GAIN

    V4L2_CAP_DEVICE_CAPS V4L2_CAP_VIDEO_CAPTURE V4L2_CAP_VIDEO_CAPTURE_MPLANE V4L2_CAP_VIDEO_M2M
    V4L2_CAP_VIDEO_M2M_MPLANE V4L2_CAP_STREAMING V4L2_CAP_IO_MC V4L2_CAP_META_CAPTURE V4L2_CAP_VIDEO_OUTPUT
    V4L2_BUF_TYPE_VIDEO_CAPTURE V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE V4L2_BUF_TYPE_META_CAPTURE V4L2_BUF_TYPE_VIDEO_OUTPUT
    V4L2_MEMORY_MMAP V4L2_MEMORY_DMABUF V4L2_BUF_CAP_SUPPORTS_DMABUF V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS
    V4L2_BUF_FLAG_ERROR V4L2_BUF_FLAG_PFRAME V4L2_BUF_FLAG_BFRAME
    V4L2_FRMSIZE_TYPE_DISCRETE V4L2_FRMIVAL_TYPE_DISCRETE V4L2_FRMIVAL_TYPE_STEPWISE
    V4L2_FIELD_NONE V4L2_FIELD_INTERLACED V4L2_FIELD_INTERLACED_TB V4L2_FIELD_INTERLACED_BT
    V4L2_PIX_FMT_PRIV_MAGIC V4L2_PIX_FMT_FLAG_SET_CSC

    V4L2_COLORSPACE_SMPTE170M V4L2_COLORSPACE_SMPTE240M V4L2_COLORSPACE_REC709 V4L2_COLORSPACE_470_SYSTEM_M
    V4L2_COLORSPACE_470_SYSTEM_BG V4L2_COLORSPACE_JPEG V4L2_COLORSPACE_SRGB V4L2_COLORSPACE_OPRGB
    V4L2_COLORSPACE_BT2020 V4L2_COLORSPACE_RAW
    V4L2_XFER_FUNC_709 V4L2_XFER_FUNC_SRGB V4L2_XFER_FUNC_OPRGB V4L2_XFER_FUNC_SMPTE240M V4L2_XFER_FUNC_NONE
    V4L2_XFER_FUNC_SMPTE2084 V4L2_YCBCR_ENC_601 V4L2_YCBCR_ENC_709 V4L2_YCBCR_ENC_BT2020 V4L2_YCBCR_ENC_SMPTE240M
    V4L2_QUANTIZATION_FULL_RANGE V4L2_QUANTIZATION_LIM_RANGE

    V4L2_CTRL_FLAG_NEXT_CTRL V4L2_CTRL_FLAG_DISABLED V4L2_CTRL_FLAG_READ_ONLY V4L2_CTRL_FLAG_HAS_PAYLOAD
    V4L2_CTRL_TYPE_INTEGER64 V4L2_CTRL_TYPE_CTRL_CLASS V4L2_CTRL_TYPE_MENU V4L2_CTRL_TYPE_INTEGER_MENU
    V4L2_CID_CAMERA_CLASS_BASE
    V4L2_CID_GAMMA V4L2_CID_HUE V4L2_CID_HUE_AUTO V4L2_CID_PAN_ABSOLUTE V4L2_CID_TILT_ABSOLUTE V4L2_CID_ZOOM_ABSOLUTE
    V4L2_CID_BRIGHTNESS V4L2_CID_CONTRAST V4L2_CID_SATURATION V4L2_CID_SHARPNESS V4L2_CID_GAIN
    V4L2_CID_AUTOGAIN V4L2_CID_EXPOSURE_AUTO V4L2_CID_EXPOSURE_ABSOLUTE V4L2_CID_AUTO_WHITE_BALANCE
    V4L2_CID_WHITE_BALANCE_TEMPERATURE V4L2_CID_RED_BALANCE V4L2_CID_BLUE_BALANCE V4L2_CID_FOCUS_AUTO
    V4L2_CID_FOCUS_ABSOLUTE V4L2_CID_POWER_LINE_FREQUENCY V4L2_CID_HFLIP V4L2_CID_VFLIP
    V4L2_EXPOSURE_AUTO V4L2_EXPOSURE_MANUAL V4L2_EXPOSURE_SHUTTER_PRIORITY V4L2_EXPOSURE_APERTURE_PRIORITY
    V4L2_CID_POWER_LINE_FREQUENCY_DISABLED V4L2_CID_POWER_LINE_FREQUENCY_50HZ V4L2_CID_POWER_LINE_FREQUENCY_60HZ
    V4L2_CID_POWER_LINE_FREQUENCY_AUTO`,
} as const satisfies AbiTable;
