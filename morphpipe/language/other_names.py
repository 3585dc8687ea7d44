"""How to write what scikit-image, scipy, numpy, OpenCV, MATLAB and ImageJ call by other names.

Each key is an expression of ours. After a # it says how ours differs, where that matters. The
values are the other libraries' names, in lower case and without underscores.
"""

OTHER_NAMES = {
    # Morphology
    "erode(f, square(1))": "erosion imerode minimumfilter minfilter",
    "dilate(f, square(1))": "dilation imdilate maximumfilter maxfilter",
    "opening(f, square(1))": "open imopen",
    "closing(f, square(1))": "close imclose",
    "opening(f, square(1)) # or closing, gradient, top_hat or bottom_hat": "morphologyex",
    "top_hat(f, disk(7))": "whitetophat imtophat subtractbackground rollingball",
    "bottom_hat(f, disk(7))": "blacktophat blackhat imbothat",
    "gradient(f, square(1))": "morphologicalgradient rangefilt",
    "inner_gradient(f > 100, cross(1))": "bwperim outline perimeter findboundaries drawcontours",
    "hit_or_miss(f > 100, [[0, 1, 0]], [[1, 0, 1]])": "hitmiss bwhitmiss",
    "skeletonize(f > 100)": "bwskel skeletonise",
    "skeletonize(f > 100) # or thinning, thickening or rule": "bwmorph",
    "skeleton(f > 100) # its discs are the grid's balls": "medialaxis",
    "reconstruct(g, f)": "reconstruction imreconstruct propagation",
    "fill_holes(f > 100)": "imfill",
    "reconstruct(g > 0, f > 100) # g holds the seeds": "floodfill flood bwselect",
    "clear_border(f > 100)": "imclearborder",
    "regional_maxima(f)": "localmaxima imregionalmax peaklocalmax findmaxima",
    "regional_minima(f)": "localminima imregionalmin",
    "h_reconstruct(f, 10)": "imhmax",
    "h_maxima(f, 10)": "imextendedmax",
    "impose_minima(f, g > 0)": "imimposemin",
    "ultimate_erosion(f > 100)": "bwulterode",
    "distance(f > 100)": "distancetransformcdt distancetransform",
    "distance(f > 100, 'euclidean')": "distancetransformedt euclideandistance",
    "distance(~(f > 100), 'euclidean') # ours is the distance to the background": "bwdist",
    "area_opening(f > 100, 50)": "bwareaopen",
    "area_opening(f > 100, 50, connectivity=4) # it keeps objects of 50 pixels or more": (
        "removesmallobjects"
    ),
    "area_closing(f > 100, 50, connectivity=4) # it keeps holes of 50 pixels or more": (
        "removesmallholes"
    ),
    "label(f > 100)": "bwlabel bwconncomp connectedcomponents",
    # Smoothing and edges
    "mean(f, square(2))": "blur boxfilter boxblur uniformfilter meanfilter imboxfilt",
    "gaussian(f, 1.5) # the number is sigma": "gaussianblur gaussianfilter imgaussfilt gauss",
    "mean(f, square(2)) # or gaussian; no other weights can be given": (
        "filter2d sepfilter2d convolve correlate imfilter conv2"
    ),
    "median(f, square(1))": "medianfilter medianblur medfilt2 despeckle",
    "median(f, square(1)) # another filter that keeps edges": "bilateralfilter denoisebilateral",
    "rank(f, square(1), 2) # ranks count from 0": "rankfilter ordfilt2 percentilefilter",
    "gradient(f) # the morphological gradient, with no direction": (
        "sobel scharr prewitt roberts imgradient findedges"
    ),
    "gradient(gaussian(f, 1.5)) > 20 # the edges are not thinned": "canny edge edges",
    "abs(outer_gradient(f) - inner_gradient(f)) # the size of the morphological Laplacian": (
        "laplace laplacian"
    ),
    "f + (f - gaussian(f, 2)) - (gaussian(f, 2) - f)": "unsharpmask imsharpen sharpen",
    # Thresholds
    "f > 100 # histogram_threshold(f) chooses the level itself": "threshold thresh binarize im2bw",
    "histogram_threshold(f)": "thresholdotsu otsu imbinarize graythresh",
    "f > mean(f, square(7)) - 8": "adaptivethreshold thresholdlocal adaptthresh",
    "reconstruct(f > 150, f > 100, connectivity=4)": "applyhysteresisthreshold",
    "90 <= f <= 130 # for a colour, (90 <= hue(f) <= 130) & (saturation(f) >= 80)": "inrange",
    # Arithmetic
    "minimum(f, g)": "min",
    "maximum(f, g)": "max",
    "minimum(maximum(f, 16), 235)": "clip clamp",
    "absdiff(f, g) # or abs(f - g)": "abs imabsdiff difference absolute",
    "f + g": "imadd",
    "f - g": "imsubtract",
    "f * 1.25 # the factor is a number": "multiply immultiply convertscaleabs gain scale",
    "f // 2 # the divisor is a number": "divide imdivide",
    "(f - 20) * 1.25 # the levels are not found for you": (
        "normalize imadjust rescaleintensity equalizehist histeq"
    ),
    "f * 0.75 + g * 0.25": "addweighted imlincomb blend",
    "lookup(f, [0] * 128 + [255] * 128)": "lut intlut",
    "~f": "bitwisenot logicalnot imcomplement complement",
    "f & g # to mask an image, where(mask, f, 0)": "bitwiseand logicaland",
    "f | g": "bitwiseor logicalor",
    "f ^ g": "bitwisexor logicalxor xor",
    "where(region(f, 10, 20, 99, 199), f, 0) # the frame keeps its size": "crop imcrop roi",
    # Colour
    "hue(f) # or saturation(f); f by itself is the luma": "cvtcolor rgb2hsv hsv",
    "luma(f) # or just f": "rgb2gray gray grey grayscale greyscale",
    "red(f) # or green(f), blue(f) or channel(f, 0)": "split imsplit extractchannel",
    "rgb(f, f, f)": "merge dstack gray2rgb",
    "where(f > 100, rgb(255, 0, 0), rgb(red(f), green(f), blue(f)))": (
        "overlay imoverlay labeloverlay markboundaries"
    ),
    # Elements
    "cross(2)": "diamond",
    "disk(3)": "disc circle",
    "rect(3, 5)": "rectangle footprintrectangle ones",
    "disk(3) # or square, cross, rect, line or element": "strel getstructuringelement",
}

#: Operators of ours whose names mean something else elsewhere, for when the arguments do not fit.
FALSE_FRIENDS = {
    "thin": "scikit-image's thin is skeletonize(f)",
    "gaussian": "give only sigma, as in gaussian(f, 1.5)",
}
