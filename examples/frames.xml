<?xml version="1.0" encoding="windows-1251"?>
<data>
  <list_profiles cut_width="4" rest_min_length="300">
    <profile type="0" rest_number="0" quantity="12" length="6000"/>
    <profile type="0" rest_number="0" quantity="8" length="4500"/>
    <profile type="1" rest_number="201" quantity="1" length="1850"/>
    <profile type="1" rest_number="202" quantity="2" length="920"/>
    <profile type="1" rest_number="203" quantity="1" length="410"/>
  </list_profiles>
  <list_details order_name="Door frames">
    <detail number="A-1" name="stile" length="2035" quantity="6" comment="tall doors"/>
    <detail number="A-2" name="rail" length="445" quantity="9" comment="tall doors"/>
    <detail number="B-1" name="stile" length="715" quantity="10" comment="wall doors"/>
    <detail number="B-2" name="rail" length="595" quantity="10" comment="wall doors"/>
  </list_details>
</data>
