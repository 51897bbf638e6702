// The parts of Leaflet that the page uses. It is served from a Python package, which has no types.

export const CRS: any;
export const GridLayer: any;
export const canvas: any;
export const circleMarker: any;
export const control: any;
export const divIcon: any;
export const featureGroup: any;
export const latLngBounds: any;
export const layerGroup: any;
export const map: any;
export const marker: any;
export const polyline: any;
export const tileLayer: any;
