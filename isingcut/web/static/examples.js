// One small job of each kind.

const rows = (text) => text.trim().split(/\n\s*/).map((line) => line.split(","));

export const EXAMPLES = [
  {
    name: "Kitchen", about: "Two materials, edge bands and matched grain",
    options: { kind: "sheets", units: "mm", kerf: "3", min_offcut: "400 x 200" },
    stock: [
      { Length: "2440", Width: "1220", Material: "White MFC", Price: "38" },
      { Length: "2440", Width: "1220", Material: "Oak veneer", Price: "95" },
    ],
    rows: rows(`Name,Length,Width,Quantity,Material,Can rotate,Edge length 1,Match
      Base side,720,560,8,White MFC,yes,White 1 mm
      Base bottom,564,560,4,White MFC,yes,White 1 mm
      Base shelf,562,520,2,White MFC,yes,White 1 mm
      Rail,564,100,8,White MFC,yes
      Wall side,720,300,8,White MFC,yes,White 1 mm
      Wall top,564,300,8,White MFC,yes,White 1 mm
      Wall shelf,562,280,6,White MFC,yes,White 1 mm
      Door,716,596,5,Oak veneer,no,Oak 2 mm
      Wall door,716,396,4,Oak veneer,no,Oak 2 mm
      Top drawer,140,596,1,Oak veneer,no,Oak 2 mm,Fronts
      Deep drawer,284,596,2,Oak veneer,no,Oak 2 mm,Fronts
      Plinth,1300,150,2,Oak veneer,no`),
  },
  {
    name: "Bookcase", about: "Plywood, in inches",
    options: { kind: "sheets", kerf: "1/8" },
    stock: [{ Length: "96", Width: "48" }],
    rows: rows(`Name,Length (in),Width (in),Quantity,Can rotate
      Side,71 1/4,11 1/4,4,no
      Top,36,11 3/4,2,no
      Shelf,34 1/2,10 7/8,10,no
      Door,29 5/8,17 13/16,4,no
      Kick,34 1/2,3 1/2,2,yes`),
  },
  {
    name: "Railing", about: "Lengths from bars",
    options: { kind: "bars", kerf: "3", min_remnant: "300" },
    stock: [{ Length: "6000" }, { Length: "1850", Quantity: "2", Offcut: "yes" }],
    rows: rows(`Name,Length (mm),Quantity
      Post,2100,5
      Top rail,1180,6
      Bottom rail,1140,6
      Baluster,860,18
      Spacer,390,8`),
  },
  {
    name: "Gaskets", about: "From a roll, in the fewest cuts",
    options: { kind: "sheets", roll: "true", objective: "cuts", stages: "2", first_cut: "y" },
    stock: [{ Name: "Rubber", Length: "1000", Width: "1000" }],
    rows: rows(`Name,Width (mm),Height (mm)
      Lid,600,400
      Hatch,400,400
      Door,300,700
      Base,700,500
      Vent,500,200
      Port,200,200
      Flange,300,200
      Sump,800,300`),
  },
  {
    name: "Flyers", about: "A print run, with a price for each layout",
    options: { kind: "prints", kerf: "6", setup_cost: "40" },
    stock: [{ Length: "1000", Width: "700" }],
    rows: rows(`Name,Width (mm),Height (mm),Demand,Can rotate
      Poster,297,420,400,yes
      Menu,210,297,1500,yes
      Flyer,148,210,5000,yes
      Postcard,105,148,2500,yes`),
  },
  {
    name: "Sawmill", about: "Boards from round logs",
    options: { kind: "logs", kerf: "3" },
    stock: [{ Diameter: "220", Length: "4000", Quantity: "6" }, { Diameter: "310", Length: "4000", Quantity: "5" }],
    rows: rows(`Name,Thickness (mm),Width (mm),Value,Demand
      Batten,25,50,180,120
      Board,25,150,260,80
      Stud,50,100,300,60
      Joist,50,200,380,20`),
  },
];
